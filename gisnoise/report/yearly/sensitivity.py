"""How far the compliance rate moves with the levels, and where a measurement would settle it most."""

import numpy as np
import pandas as pd

from gisnoise.report import wording as w
from gisnoise.report.columns import section_names
from gisnoise.report.saved_result import ResultFile
from gisnoise.report.table import Table, numbers
from gisnoise.support.arrays import Floats
from gisnoise.support.messages import Text

MARGIN_DB = 3
SHIFTS_DB = range(-MARGIN_DB, MARGIN_DB + 1)


def _worse_excess(judged: pd.DataFrame) -> Floats:
    """Whole decibels, so a whole shift can be added after the rounding. A period with no level meets its limit."""
    return np.nan_to_num(judged[["excess_day", "excess_night"]].to_numpy(float), nan=-np.inf).max(axis=1)


def shifted_counts(judged: pd.DataFrame) -> dict[int, int]:
    """The dwellings that would meet both limits, for each shift of every level."""
    over, dwellings = _worse_excess(judged), judged["dwellings"].to_numpy()
    return {shift: int(dwellings[over + shift <= 0].sum()) for shift in SHIFTS_DB}


def sensitivity_table(judged: pd.DataFrame) -> Table:
    met, whole = np.array(list(shifted_counts(judged).values())), judged["dwellings"].sum()
    columns = [
        numbers(Text("Shift of all levels (dB)", "レベルの増減 (dB)"), list(SHIFTS_DB), signed=True),
        numbers(w.RATE, w.rate(met, whole), 1),
        numbers(Text("Dwellings meeting both", "達成戸数"), met),
        numbers(Text("Change", "増減 (戸)"), met - met[MARGIN_DB], signed=True),
    ]
    return Table(Text("Sensitivity", "達成率の感度"), columns)


def measurement_table(source: ResultFile) -> Table:
    """The unmeasured sections, by the dwellings whose compliance an error of theirs within the margin would reverse."""
    judged, sections = source.judged, source.sections
    over = _worse_excess(judged)
    doubts = pd.DataFrame(
        {
            "may_fail": judged["dwellings"] * ((over <= 0) & (over + MARGIN_DB > 0)),
            "may_meet": judged["dwellings"] * ((over > 0) & (over - MARGIN_DB <= 0)),
        }
    )
    counts = doubts.groupby(judged["loudest_section_id"]).sum().reindex(sections["section_id"], fill_value=0)
    rows = sections.assign(**{name: counts[name].to_numpy() for name in counts}, doubt=counts.sum(axis=1).to_numpy())
    rows = rows[(rows["doubt"] > 0) & ~rows["measured"]].sort_values("doubt", ascending=False, kind="stable")
    columns = [
        *section_names(rows),
        numbers(Text("Dwellings in doubt", "判定が変わりうる戸数"), rows["doubt"]),
        numbers(Text(f"Fail at +{MARGIN_DB} dB", f"+{MARGIN_DB} dB で非達成"), rows["may_fail"]),
        numbers(Text(f"Meet at -{MARGIN_DB} dB", f"-{MARGIN_DB} dB で達成"), rows["may_meet"]),
        numbers(Text("All dwellings", "区間の戸数"), rows["dwellings"]),
    ]
    note = Text(
        "Sections that have a measurement are left out. A roadside measurement settles the road's own level, "
        "but not the shielding by buildings.",
        "実測値のある区間は除いています。道路端の測定で確かめられるのは道路の騒音レベルで、建物による減衰の誤差は残ります。",
    )
    return Table(Text("Where to measure", "測定の優先区間"), columns, note)
