"""A result file, read a layer at a time: a city's receivers are too many to read whole."""

import json
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from gisnoise.project.result_file import read_run
from gisnoise.standards.limits import PERIODS
from gisnoise.standards.verdicts import COUNT_COLUMNS, VERDICTS
from gisnoise.support.messages import InputError, Text


def _periods(*names: str) -> list[str]:
    return [f"{name}_{period}" for name in names for period in PERIODS]


_JUDGED = ["section_id", "dwellings", "verdict", *_periods("laeq", "excess")]
_PLACE = [*_JUDGED, "building_id", "receiver_id", "height", "zone_type", "proximity", "distance_m", *_periods("limit")]
_SPACES = [f"{space}_{name}" for space in ("proximity", "non_proximity") for name in COUNT_COLUMNS]
# What must be left of each layer, for people delete columns in QGIS.
_NEEDED = {
    "buildings": [*_PLACE, *COUNT_COLUMNS, "status", "storeys", "ground_m", "warnings"],
    "receivers": [*_PLACE, *_periods("portal")],
    "sections": [
        *("section_id", "name", "road_class", "lanes", "width", "structure", "length_km", "dwellings", "warnings"),
        *(*COUNT_COLUMNS, *_SPACES, *_periods("edge", "shift", "request_limit"), "request_exceeded"),
    ],
    "paths": [
        *("section_id", "distance_m", "density", *_periods("open", "house", "barrier")),
        *("half_width", "source_offset", "surface_m", "crest", "crest_offset", "crest_m"),
    ],
    "barriers": ["height", "top_m"],
    "summary": ["scope", "category", "dwellings", *COUNT_COLUMNS],
}
_NEEDED_WITH_VIBRATION = {
    "buildings": _periods("vibration"),
    "sections": [
        *_periods("vibration", "vibration_limit", "vibration_excess"),
        "vibration_exceeded",
        "vibration_method",
    ],
}


class ResultFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.run = read_run(path)
        try:
            self.settings: dict[str, Any] = json.loads(self.run["settings"])
        except (KeyError, TypeError, ValueError):
            raise self.damaged(Text("its settings cannot be read", "設定を読み取れません")) from None

    def damaged(self, how: Text) -> InputError:
        return InputError(
            f"{self.path} has been edited or damaged: {how.en}. Run `gisnoise evaluate` again.",
            f"{self.path} は編集されたか、壊れています（{how.ja}）。gisnoise evaluate をやり直してください。",
        )

    def read(self, layer: str, columns: Sequence[str] | None = None, **filters: Any) -> Any:
        try:
            table = pyogrio.read_dataframe(self.path, layer=layer, columns=columns, use_arrow=True, **filters)
        except (DataSourceError, DataLayerError, ValueError):
            raise self.damaged(Text(f"the layer '{layer}' cannot be read", f"レイヤ「{layer}」を読めません")) from None
        needed = [*_NEEDED.get(layer, ()), *(_NEEDED_WITH_VIBRATION.get(layer, ()) if self.has_vibration else ())]
        for name in columns or needed:
            if name not in table:
                raise self.damaged(Text(f"'{layer}' has no column '{name}'", f"「{layer}」に列「{name}」がありません"))
        return table

    def of_building(self, layer: str, building_id: str) -> gpd.GeoDataFrame:
        # In hexadecimal, so that no ID can be taken for SQL.
        return self.read(layer, where=f"building_id = CAST(X'{building_id.encode(errors='replace').hex()}' AS TEXT)")

    @cached_property
    def buildings(self) -> gpd.GeoDataFrame:
        table = self.read("buildings")
        self._check("buildings", table[list(COUNT_COLUMNS)].sum())
        if self.addresses is not None:
            table["address"] = table["building_id"].map(self.addresses.groupby("building_id")["address"].first())
        return table

    @cached_property
    def addresses(self) -> pd.DataFrame | None:
        return self.read("addresses", read_geometry=False) if "input.addresses.source" in self.run else None

    @cached_property
    def sections(self) -> gpd.GeoDataFrame:
        table = self.read("sections")
        self._check("sections", table[list(COUNT_COLUMNS)].sum())
        return table

    @cached_property
    def summary(self) -> pd.DataFrame:
        return self.read("summary")

    @cached_property
    def barriers(self) -> gpd.GeoDataFrame:
        return self.read("barriers")

    @cached_property
    def judged(self) -> pd.DataFrame:
        """The receivers at which dwellings are judged, each with its `loudest_section_id`."""
        # In a result without that column, `section_id` is the loudest.
        loudest = "loudest_section_id" if "loudest_section_id" in self.buildings else "section_id"
        where = "dwellings > 0 AND verdict IS NOT NULL"
        table = self.read("receivers", list({*_JUDGED, loudest}), read_geometry=False, where=where)
        table["loudest_section_id"] = table[loudest]
        self._check("receivers", table.groupby("verdict")["dwellings"].sum().reindex(list(VERDICTS), fill_value=0))
        return table

    @cached_property
    def points(self) -> gpd.GeoDataFrame:
        """The user's own receivers."""
        return self.read("receivers", where="building_id IS NULL" if "input.receivers.source" in self.run else "0 = 1")

    @cached_property
    def sites(self) -> gpd.GeoDataFrame | None:
        return self.read("measurements") if "sites_unplaced" in self.run else None

    @property
    def total(self) -> pd.Series:
        rows = self.summary[self.summary["scope"] == "all"]
        if len(rows) != 1:
            raise self.damaged(Text("the summary has no total", "集計に「全体」の行がありません"))
        return rows.iloc[0]

    @property
    def has_vibration(self) -> bool:
        return bool(self.settings.get("vibration"))

    @property
    def credits(self) -> list[str]:
        found = (value for key, value in self.run.items() if key.startswith("input.") and key.endswith(".credit"))
        return list(dict.fromkeys(filter(None, found)))

    def _check(self, layer: str, counts: pd.Series) -> None:
        """A page whose map disagreed with its tables would be worse than none."""
        if list(counts) != list(self.total[list(COUNT_COLUMNS)]):
            raise self.damaged(
                Text(f"the dwellings of '{layer}' do not add up to the summary", f"「{layer}」の戸数が集計と合いません")
            )
