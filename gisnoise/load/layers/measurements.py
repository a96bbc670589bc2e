"""The measurements: a point layer, or a sheet as cities keep it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely

from gisnoise.load.layer import Layer, made_unique
from gisnoise.load.values import fiscal_years
from gisnoise.project.columns import input_columns
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Objects
from gisnoise.support.flags import to_warnings
from gisnoise.support.messages import InputError, Text
from gisnoise.support.text import fold

ROLE = "measurements"
NOISE, VIBRATION = ("laeq_day", "laeq_night"), ("vibration_day", "vibration_night")
LEVELS = (*NOISE, *VIBRATION)
_SUMS = ("合計", "計", "平均", "平均値", "total", "mean", "average")
NO_SITES = pd.DataFrame(columns=[*input_columns()[ROLE], "warnings", "geometry"], dtype=float)


def _no_level(label: str, headings: Sequence[str]) -> InputError:
    listed = ", ".join("".join(name.split()) for name in headings) or "-"
    return InputError(
        f"{label} gives no level. It needs laeq_day, laeq_night, vibration_day or vibration_night: name yours with "
        f"--field measurements.laeq_day=COLUMN. Its headings are: {listed}.",
        f"{label} に測定値がありません。昼間・夜間の騒音か振動の列が必要です。"
        f"--field measurements.laeq_day=列名 で指定してください。今ある見出しは {listed} です。",
    )


def load_measurements(layer: Layer, shapes: Objects, settings: Settings) -> pd.DataFrame:
    if "year" in layer.headings:  # 令和5年度
        years, heading = fiscal_years(layer.texts("year")), layer.headings["year"]
        layer.frame = layer.frame.assign(**{heading: np.where(np.isnan(years), layer.texts("year"), years)})
    table = layer.table()
    if table[list(LEVELS)].isna().all(axis=None):
        raise _no_level(layer.source.label, layer.source.columns())
    layer.refuse(
        shapely.get_num_geometries(shapes) > 1,
        None,
        Text(
            "it holds several points. Give one for each site.", "複数の点を含んでいます。1地点を1つの点にしてください。"
        ),
    )
    layer.refuse(
        table["site_id"].map(fold, na_action="ignore").isin(_SUMS).to_numpy()
        & table[list(LEVELS)].notna().any(axis=1).to_numpy(),
        "site_id",
        Text(
            "That row sums up the others, and is no site. Delete it.",
            "合計や平均の行は測定地点ではありません。削除してください。",
        ),
    )
    flags = layer.fill(table, settings)
    return table.assign(
        site_id=made_unique(pd.Series(layer.identifiers()), ROLE, layer.notes),
        warnings=to_warnings(flags, len(layer)),
        geometry=shapely.centroid(shapes),
    )
