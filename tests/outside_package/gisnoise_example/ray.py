"""The built-in `ray` method, over paved ground and with no reflections, written with `gisnoise.plugins` alone."""

import numpy as np

from gisnoise.plugins import PathMethod


def air(paths):
    km = np.linalg.norm(paths.receiver - paths.source, axis=1) / 1000
    near = np.minimum(km, 1)
    return -6.84 * near + 2.01 * near**2 - 0.345 * near**3 - 3.855 * (km - near)


def wedge(z):
    z = np.maximum(z, 0)
    return np.where(z >= 1, -17.5 - 10 * np.log10(np.maximum(z, 1)), -2.5 - 17 * np.arcsinh(z**0.415))


def look_along(paths):
    """The metres of each path below the roofs, the most that their rows let past, and the skyline's edges X and Y."""
    path, enter, leave, roof, gaps = paths.buildings
    span, low, high = paths.span[path], paths.source[path, 2], paths.receiver[path, 2]
    at_enter, at_leave = (roof - low - (high - low) * along / span for along in (enter, leave))
    below = (np.maximum(at_enter, 0) + np.maximum(at_leave, 0)) / (np.abs(at_enter) + np.abs(at_leave) + 1e-12)
    hit = np.tile(below > 0, 2)
    owner, along, top = np.tile(path, 2)[hit], np.append(enter, leave)[hit], np.tile(roof, 2)[hit]
    edges = np.full((len(paths), 2, 2), np.nan)
    for k, (eye, away) in enumerate([(paths.source, along), (paths.receiver, paths.span[owner] - along)]):
        steepest_last = np.argsort((top - eye[owner, 2]) / (away + 1e-3))
        edges[owner[steepest_last], k] = np.column_stack([along, top])[steepest_last]
    most = np.ones(len(paths))
    near_roof = np.maximum(0, 1 - np.maximum(at_enter, at_leave) / 3)
    np.multiply.at(most, path[below > 0], np.minimum(1, gaps + near_roof**2)[below > 0])
    return np.bincount(path, below * (leave - enter), len(paths)), most, edges


def over_and_through(paths):
    """The energy over the roofs and that scattered through the block, which paths are blocked, and the roof edges."""
    inside, most, edges = look_along(paths)
    s, p = np.column_stack([0 * inside, paths.source[:, 2]]), np.column_stack([paths.span, paths.receiver[:, 2]])
    x, y = np.nan_to_num(edges).transpose(1, 0, 2)

    def delta(a, over, b):
        return paths.c_spec * (np.hypot(*(over - a).T) + np.hypot(*(b - over).T) - np.hypot(*(b - a).T))

    second = np.where(delta(s, x, p) >= delta(s, y, p), delta(x, y, p), delta(s, x, y)) * (y[:, 0] - x[:, 0] > 1e-3)
    roofs = wedge(np.maximum(delta(s, x, p), delta(s, y, p))) + wedge(second) + 2.5
    return 10 ** (roofs / 10), np.minimum(most, 0.046 + 0.554 * 10 ** (-0.0904 * inside)), inside > 0, edges


def buildings(paths):
    roofs, scattered, blocked, _ = over_and_through(paths)
    return 10 * np.log10(np.where(blocked, np.minimum(1, roofs + scattered), 1))


def screened(paths, houses):
    """Barriers and ridges join the roofs as edges, and screen the scattered sound too."""
    roofs, scattered, blocked, edges = over_and_through(paths)
    screens = paths.screening()
    over = np.minimum(roofs, 10 ** (paths.screening(edges) / 10)) + scattered * 10 ** (screens / 10)
    together = np.minimum(screens, np.where(blocked, 10 * np.log10(over), 0))
    return np.minimum(paths.structure + houses, np.where(screens < paths.structure, together, 0))


method = PathMethod(buildings, open_path=air, screened=screened)
