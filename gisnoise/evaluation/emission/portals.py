"""The power that leaves each tunnel portal."""

import numpy as np

from gisnoise.acoustics import tunnels
from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.decibels import energy
from gisnoise.evaluation.emission.traffic import Traffic, per_metre
from gisnoise.geometry.plane import directions
from gisnoise.geometry.roads.layout import Roads
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Floats


def portal_powers(roads: Roads, traffic: Traffic, settings: Settings, coefficients: Coefficients) -> Floats:
    """A-weighted pW, by portal and period."""
    if not len(roads.portals.road):
        return np.zeros((0, 2))
    spectrum = energy(coefficients["tsunoda.portal"]["spectrum"])
    return band_powers(roads, traffic, settings, coefficients) @ (spectrum / spectrum.sum())


def band_powers(roads: Roads, traffic: Traffic, settings: Settings, coefficients: Coefficients) -> Floats:
    """By portal, period and octave: what would leave if all the vehicles' power were in that band."""
    buried, table = roads.tunnels, coefficients["tsunoda.absorption"]
    length, width, height = (
        directions(buried.segments)[1],
        *(roads.table[f"tunnel_{name}"].to_numpy()[buried.road] for name in ("width", "height")),
    )
    lining = np.array([table[name] for name in roads.table["tunnel_lining"].to_numpy()[buried.road]])
    radiated = per_metre(traffic)[buried.road] * buried.share[:, None]
    vehicles = traffic.density.sum(axis=2)[buried.road] * buried.share[:, None]

    powers = np.empty((len(roads.portals.road), 2, len(tunnels.OCTAVES_HZ)))
    for portal, ((first, stop), mouth) in enumerate(zip(roads.portals.bore, roads.portals.segment, strict=True)):
        rows, ends, opening = slice(first, stop), [first, stop - 1], width[mouth] * height[mouth]
        # Both ends are openings: one that meets no open road still leads somewhere.
        room = tunnels.room_constant(
            length[rows],
            width[rows],
            height[rows],
            lining[rows],
            np.array(table["concrete"]),
            width[ends] @ height[ends],
        )
        whole = length[rows].sum()
        direct = {end: radiated[end] * tunnels.direct_length(whole, width[end], height[end]) for end in ends}
        for period, power in enumerate(length[rows] @ radiated[rows]):
            density = length[rows] @ vehicles[rows, period] / whole
            if settings.portal_power == "paper" and density > 0:
                count = int(whole * density + 1)
                pressure = tunnels.portal_pressure(1 / density, count, 0.5 / density, height[mouth], room)
                powers[portal, period] = power / (whole * density) * pressure * opening
            else:
                both = sum(direct[end][period] for end in ends)
                powers[portal, period] = tunnels.portal_power(power, direct[mouth][period], both, opening, room)
    return powers
