"""Fresnel–Kirchhoff integrals, summed over the spectrum of road noise. Nothing here comes from gisnoise.

Energies are over that of an open path. Roads run along x, and a cross-section's points are (y, z).
"""

import numpy as np
from scipy.special import fresnel

HZ = 1000 * 2 ** (np.arange(-9, 7) / 3)
_A = HZ**4 / ((HZ**2 + 20.6**2) * np.sqrt((HZ**2 + 107.7**2) * (HZ**2 + 737.9**2)) * (HZ**2 + 12194**2))
WEIGHTS = _A**2 / (1 + (HZ / 2500) ** 2) / np.sum(_A**2 / (1 + (HZ / 2500) ** 2))
WAVELENGTHS = 340 / HZ


def up_to(delta):
    """The amplitude that passes below an edge whose δ is positive above the path; by band in a new last axis."""
    delta = np.asarray(delta, float)[..., None]
    sine, cosine = fresnel(np.sign(delta) * np.sqrt(4 * np.abs(delta) / WAVELENGTHS))
    return 0.5 + (cosine + 1j * sine) / (1 + 1j)


def energy(amplitude):
    return np.abs(amplitude) ** 2 @ WEIGHTS


def detour(start, edge, end, along=0.0):
    """δ past an endless edge: positive if the edge is on the left of the path in the cross-section."""
    (ax, ay), (ex, ey), (bx, by) = start, edge, end
    way = np.hypot(np.hypot(ex - ax, ey - ay) + np.hypot(bx - ex, by - ey), along)
    return (way - np.hypot(np.hypot(bx - ax, by - ay), along)) * np.sign((bx - ax) * (ey - ay) - (by - ay) * (ex - ax))


def along_road(receiver, half_length, path, lanes=(-1.625, 1.625), z=0.0):
    """The mean of `path(source x, source y)`, weighted as an open road's sound is, in dB."""
    x = np.arange(-half_length + 0.25, half_length, 0.5)
    weights = [1 / ((x - receiver[0]) ** 2 + (y - receiver[1]) ** 2 + (z - receiver[2]) ** 2) for y in lanes]
    return 10 * np.log10(sum(w @ path(x, y) for w, y in zip(weights, lanes, strict=True)) / np.sum(weights))


def panels(receiver, half_length, y, height, spans):
    """Behind screens that stand at `y` from x0 to x1, by Babinet's principle."""

    def path(sx, sy):
        tall = up_to(detour((sy, 0), (y, height), receiver[1:], receiver[0] - sx))
        ends = [[up_to(-detour((sx, sy), (x, y), receiver[:2], receiver[2])) for x in span] for span in spans]
        return energy(1 - tall * sum(last - first for first, last in ends))

    return along_road(receiver, half_length, path)


def low_wall(receiver, y, height):
    """On hard ground, a wall and its image are a strip."""

    def path(sx, sy):
        top, bottom = (up_to(detour((sy, 0), (y, z), receiver[1:], receiver[0] - sx)) for z in (height, -height))
        return energy(1 - top + bottom)

    return along_road(receiver, 200, path)


def second_wall(first, second, receiver):
    """What a second wall adds, dB, for a source at the origin: the first one's field, integrated above the second."""
    rise = np.arange(0.002, 12, 0.004)
    z, taper = second[1] + rise, np.cos(np.pi / 2 * rise / 12) ** 2
    to_plane, onward = np.hypot(second[0], z), np.hypot(receiver[0] - second[0], receiver[1] - z)
    whole = np.hypot(*receiver)
    slant = (second[0] / to_plane + (receiver[0] - second[0]) / onward) / 2
    phase = np.exp(2j * np.pi * (to_plane + onward - whole)[:, None] / WAVELENGTHS) / np.sqrt(1j * WAVELENGTHS)
    field = (1 - up_to(detour((0, 0), first, (second[0], z)))) * phase
    both = (taper * slant * np.sqrt(whole / (to_plane * onward)) * 0.004) @ field
    return 10 * np.log10(energy(both) / energy(1 - up_to(detour((0, 0), first, receiver))))


def past_deck(receiver, half, soffit):
    """From a street beneath a deck, round the lower edge of its side."""
    return along_road(
        receiver, 200, lambda sx, sy: energy(up_to(detour((sy, 0), (half, soffit), receiver[1:], receiver[0] - sx)))
    )


def trench_images(receiver, half, depth, returns=0.98):
    """Thirty images in the far wall and beyond, each through the opening."""

    def path(sx, sy):
        along, total = receiver[0] - sx, 0
        for order in range(1, 31):
            image = (-2 * half * order + sy * (-1) ** order, -depth)
            near, far = (up_to(detour(image, (y, 0), receiver[1:], along)) for y in (half, -half))
            squares = [along**2 + (receiver[1] - y) ** 2 + (receiver[2] + depth) ** 2 for y in (sy, image[0])]
            total = total + returns**order * energy(near - far) * squares[0] / squares[1]
        return total

    return along_road(receiver, 200, path, z=-depth)
