"""Papers 2 (戸鳥) and 3 (渡辺・博田・角)."""

import pandas as pd
from shapely import LineString

from replays.common import at, layer, road

LEVELS = {f"l{share}_day": f"L{share}" for share in (5, 10, 50, 90, 95)} | {"laeq_day": "LAeq"}
BARRIERS = {"none": [], "full": [(-5000, 5000)], "broken": [(-5000, -12), (12, 5000)]}


def levels(kind, distances=(20,), barrier="none", **traffic):
    """By paper 2's power law. A barrier is 3 m high, 4 m from the lane, and follows Maekawa's curve."""
    walls = layer([LineString([(start, 4), (end, 4)]) for start, end in BARRIERS[barrier]], height=3)
    settings = {"emission": "totori", "barrier_curve": "maekawa", "snapshots": 40_000}
    rows = at([(0, d) for d in distances], road(**traffic), barriers=walls, percentiles=kind, settings=settings)
    table = rows[list(LEVELS)].rename(columns=LEVELS).set_index(pd.Index(distances, name="distance"))
    return table.assign(flagged=rows["warnings"].str.contains("not_normal").to_numpy())


def normal_assumption():
    """The closed form's L50 less Monte Carlo's, with the closed form's σ."""
    tables = []
    for flow in (100, 300, 1200, 3000):
        closed, simulated = (levels(kind, (5, 10, 20, 40, 80), flow=flow) for kind in ("analytic", "monte-carlo"))
        sigma = (closed["L10"] - closed["L50"]) / 1.2816
        tables.append(
            pd.DataFrame(
                {"flow": flow, "sigma": sigma, "error": closed["L50"] - simulated["L50"], "flagged": closed["flagged"]}
            )
        )
    return pd.concat(tables).reset_index()
