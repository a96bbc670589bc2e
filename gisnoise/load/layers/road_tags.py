"""How other sources say that a road is a bridge, a tunnel or an expressway. `[tags]` of `columns.toml` has their words."""

from functools import cache

import numpy as np
import pandas as pd

from gisnoise.load.values import to_numbers, to_texts
from gisnoise.project.columns import tag_words, vocabulary
from gisnoise.support.arrays import Bools
from gisnoise.support.text import fold


def _cells(table: pd.DataFrame, name: str) -> pd.Series | None:
    return next((table[heading] for heading in table.columns if fold(heading) == fold(name)), None)


def _column(table: pd.DataFrame, name: str) -> pd.Series | None:
    """Folded text, if the table has such a column."""
    cells = _cells(table, name)
    return None if cells is None else pd.Series(to_texts(cells), table.index, object).map(fold, na_action="ignore")


def _says(table: pd.DataFrame, what: str) -> Bools | None:
    """None if there is no column that could say so."""
    said = []
    for name, words in tag_words()[what].items():
        if (cells := _column(table, name)) is not None:
            said.append(
                cells.notna() & ~cells.isin(map(fold, words["not"]))
                if isinstance(words, dict)
                else cells.isin(map(fold, words))
            )
    return np.any(said, axis=0) if said else None


@cache
def tag_columns() -> set[str]:
    """Every heading that is read here, folded."""
    return {fold(name) for names in tag_words().values() for name in names}


def structure_of(table: pd.DataFrame) -> pd.DataFrame | None:
    """`structure` (None at grade), `layer` (from 1, or NaN) and `for_cars`. None if no column speaks of a structure."""
    bridge, tunnel, covered, other = (_says(table, what) for what in ("bridge", "tunnel", "covered", "not_a_main_line"))
    if bridge is None and tunnel is None and covered is None and "highway" not in table:
        return None
    layers = (_cells(table, name) for name in tag_words()["layer"])
    layer = next((to_numbers(cells)[0] for cells in layers if cells is not None), np.full(len(table), np.nan))
    bridge, tunnel, covered, other = (
        np.zeros(len(table), bool) if mask is None else mask for mask in (bridge, tunnel, covered, other)
    )
    structure = np.array([None, "viaduct", "tunnel"], object)[np.where(tunnel | (covered & (layer < 0)), 2, bridge)]
    return pd.DataFrame(
        {"structure": structure, "layer": np.where((layer >= 1) & (layer <= 5), layer, np.nan), "for_cars": ~other},
        table.index,
    )


def is_expressway(table: pd.DataFrame) -> Bools:
    ours, theirs = _column(table, "road_class"), _says(table, "expressway")
    if ours is not None:
        return (ours.map(vocabulary("road_class")) == "expressway").to_numpy()
    return np.zeros(len(table), bool) if theirs is None else theirs


def class_of(table: pd.DataFrame) -> pd.Series:
    """None where no column says."""
    found = pd.Series(None, table.index, object)
    for name in ("municipal", "prefectural", "national", "expressway"):
        if (said := _says(table, name)) is not None:
            found[said] = name
    return found


def layer_heights(levels: pd.DataFrame, expressway: pd.Series, layer_height: float) -> pd.Series:
    """From `structure_of`. An ordinary road's bridge on the first layer mostly crosses a river at the level of its banks, and gets none."""
    raised = (levels["structure"] == "viaduct") & (expressway | (levels["layer"] > 1))
    return levels["layer"].fillna(1).where(raised) * layer_height
