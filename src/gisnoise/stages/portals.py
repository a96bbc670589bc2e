"""The power that leaves each tunnel portal."""

import numpy as np

from gisnoise.acoustics import tunnels
from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.decibels import energy
from gisnoise.arrays import Floats
from gisnoise.geometry.fluctuation import Traffic
from gisnoise.geometry.plane import directions
from gisnoise.geometry.site import Site
from gisnoise.settings import Settings
from gisnoise.stages.emission import per_metre


def portal_powers(site: Site, traffic: Traffic, settings: Settings, coefficients: Coefficients) -> Floats:
    """A-weighted pW, by portal and period."""
    if not len(site.portals.road):
        return np.zeros((0, 2))
    spectrum = energy(coefficients["tsunoda.portal"]["spectrum"])
    return band_powers(site, traffic, settings, coefficients) @ (spectrum / spectrum.sum())


def band_powers(site: Site, traffic: Traffic, settings: Settings, coefficients: Coefficients) -> Floats:
    """By portal, period and octave: what would leave if all the vehicles' power were in that band."""
    roads, buried, table = site.scene.roads, site.tunnels, coefficients["tsunoda.absorption"]
    length, width, height = (
        directions(buried.segments)[1],
        *(roads[f"tunnel_{name}"].to_numpy()[buried.road] for name in ("width", "height")),
    )
    lining = np.array([table[name] for name in roads["tunnel_lining"].to_numpy()[buried.road]])
    radiated = per_metre(traffic)[buried.road] * buried.share[:, None]
    vehicles = traffic.density.sum(axis=2)[buried.road] * buried.share[:, None]

    powers = np.empty((len(site.portals.road), 2, len(tunnels.OCTAVES_HZ)))
    for portal, ((first, stop), mouth) in enumerate(zip(site.portals.bore, site.portals.segment, strict=True)):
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
