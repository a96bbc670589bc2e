"""Particle tracers, with no diffraction. Nothing here comes from gisnoise."""

import numba
import numpy as np

CELL_M = 0.25
FACADE_ABSORPTION, FACADE_SCATTERING = 0.1, 0.2


def off_a_soffit(receiver, lanes, half, soffit, barrier=None, returns=0.98):
    """What a flat soffit adds, over the open level. An endless road is a problem in the cross-section (y, z).

    `barrier` is (y, height), and absorbs what strikes it.
    """
    angle = (np.arange(20_000) + 0.5) * np.pi / 20_000
    total, radius = 0.0, 0.8
    for lane in lanes:
        y, across, strength = np.full(len(angle), lane), np.cos(angle) / np.sin(angle), np.ones(len(angle))
        for leg in range(40):
            z, way = (0, 1) if leg % 2 == 0 else (soffit, -1)
            climb = np.where((way > 0) & (np.abs(y + across * soffit) > half), 1e4, soffit)
            until = climb
            if barrier:
                meets = (barrier[0] - y) / across
                until = np.where((meets > 0) & (meets < climb) & (z + way * meets < barrier[1]), meets, climb)
            nearest = ((receiver[0] - y) * across + (receiver[1] - z) * way) / (1 + across**2)
            miss = np.hypot(y + across * nearest - receiver[0], z + way * nearest - receiver[1])
            chord = 2 * np.sqrt(np.maximum(radius**2 - miss**2, 0)) * (nearest > 0) * (nearest < until)
            total += (leg > 0) * np.pi * np.mean(strength * chord) / (np.pi * radius**2)
            y, strength = y + across * soffit, strength * (until == soffit) * (returns if way > 0 else 1)
    return total / sum(1 / np.hypot(receiver[0] - lane, receiver[1]) for lane in lanes)


def among_buildings(boxes, period, depth, count=150_000):
    """The time that particles spend up to 2.4 m high in each cell, from two lanes of a road along x that repeats every `period`.

    `boxes` are (x0, y0, x1, y1, height). Façades absorb and scatter, and the ground and roofs are mirrors.
    """
    roofs = np.zeros((round(period / CELL_M), round(depth / CELL_M)))
    for x0, y0, x1, y1, height in boxes:
        roofs[round(x0 / CELL_M) : round(x1 / CELL_M), round(y0 / CELL_M) : round(y1 / CELL_M)] = height
    return np.where(roofs > 0, np.nan, _trace(roofs, count))


@numba.njit
def _trace(roofs, count):
    np.random.seed(1)  # noqa: NPY002
    heard, (nx, ny), highest = np.zeros(roofs.shape), roofs.shape, max(roofs.max(), 2.4)
    for particle in range(count):
        # Most are sent low, where they matter, and weigh less for it.
        draw, turn = np.random.random(), np.pi * np.random.random()  # noqa: NPY002
        dz, strength = draw**2, 2 * draw
        dx, dy = np.sqrt(1 - dz**2) * np.cos(turn), np.sqrt(1 - dz**2) * np.sin(turn)
        lane = 1.625 if particle % 2 else -1.625
        x, y, z = nx * (particle + 0.5) / count, max(lane, 0) / CELL_M, max(-lane, 0) / dy * dz
        for _ in range(4000):
            i, j, to_x, to_y = int(x) % nx, int(y), (x + dx) % nx, y + dy
            z += dz * CELL_M
            if not 0 <= to_y < ny or (z > highest and dz > 0) or strength < 1e-4:
                break
            if z < roofs[i, j]:
                z, dz = 2 * roofs[i, j] - z, -dz
            if roofs[int(to_x) % nx, int(to_y)] > z:
                side = roofs[int(to_x) % nx, j] > z
                out, aside = (dx, dy) if side else (dy, dx)
                out, strength = -out, strength * (1 - FACADE_ABSORPTION)
                if np.random.random() < FACADE_SCATTERING:  # noqa: NPY002
                    sine, turn = np.sqrt(np.random.random()), 2 * np.pi * np.random.random()  # noqa: NPY002
                    out, aside, dz = np.sign(out) * np.sqrt(1 - sine**2), sine * np.cos(turn), sine * np.sin(turn)
                dx, dy = (out, aside) if side else (aside, out)
            else:
                x, y = to_x, to_y
            heard[int(x) % nx, int(y)] += strength * (z < 2.4)
    return heard
