"""Paper 4 (角田): 1,420 vehicles an hour at 75 km/h in 500 m. The cross-section, lost with its figure, is 10 × 6 m."""

import numpy as np
import pandas as pd

from gisnoise.acoustics import tunnels
from gisnoise.acoustics.coefficients import Coefficients
from replays.common import at, road

# Table 2: the level at the portal, by octave.
TABLE_2 = {
    "concrete": [97.3, 102.8, 99.8, 97.2, 94.8, 91.8, 81.0],
    "absorptive": [82.6, 89.2, 86.2, 80.3, 79.8, 77.3, 75.8],
}


def scene(lining="concrete"):
    lines = [(-600, 0), (0, 0)], [(0, 0), (500, 0)], [(500, 0), (1100, 0)]
    bore = {"tunnel_width": 10, "tunnel_height": 6, "tunnel_lining": lining}
    return road(*lines, flow=1420, heavy=0.2, lanes=2, width=10, speed=75, structure=["flat", "tunnel", "flat"], **bore)


def lining_effect():
    """dB by octave: the paper's table, its equation 2, and the power that leaves the portal."""
    table, one, (spacing, count) = (
        Coefficients()["tsunoda.absorption"],
        np.ones(1),
        tunnels.vehicles_inside(1420, 75, 500),
    )
    pressure, power = {}, {}
    for lining in TABLE_2:
        room = tunnels.room_constant(
            500 * one, 10 * one, 6 * one, np.array([table[lining]]), np.array(table["concrete"]), 120
        )
        pressure[lining] = 10 * np.log10(tunnels.portal_pressure(spacing, count, spacing / 2, 6, room))
        spectra = ({"coefficients.tsunoda.portal.spectrum": band.tolist()} for band in 300 * np.eye(7) - 300)
        power[lining] = [at([(-30, 10)], scene(lining), settings=spectrum)["portal_day"][0] for spectrum in spectra]
    columns = {"paper's Table 2": TABLE_2, "equation 2": pressure, "radiated power": power}
    return pd.DataFrame(
        {name: np.subtract(pair["concrete"], pair["absorptive"]) for name, pair in columns.items()},
        pd.Index(tunnels.OCTAVES_HZ, name="Hz"),
    )
