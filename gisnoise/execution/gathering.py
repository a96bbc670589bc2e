"""Gathering what the tiles left in the workspace: their rows, and their counts."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd
import pyarrow as pa

from gisnoise.support.notes import Kind, Notes
from gisnoise.write.geopackage import OutputLayer
from gisnoise.write.tables import ROW, common_schema
from gisnoise.write.workspace import Workspace

# Flags on buildings that record a default or a repair, and are counted as such.
_NOTED_FLAGS: dict[str, Kind] = {
    "use_assumed": "assumed",
    "dwellings_estimated": "assumed",
    "shop_floor_assumed": "assumed",
    "zone_assumed": "assumed",
    "overlapping": "repaired",
}


def gather_tally(workspace: Workspace, tiles: range, name: str) -> pd.DataFrame:
    return pa.concat_tables(
        (workspace.table(number, name) for number in tiles), promote_options="permissive"
    ).to_pandas()


def gather_layers(workspace: Workspace, tiles: range, buildings: int) -> dict[str, OutputLayer]:
    """The layers that stay on disk until they are written. Given receivers follow those of the `buildings` rows."""

    def receivers() -> Iterator[pa.Table]:
        yield from (workspace.table(number, "receivers") for number in tiles)
        given = pa.concat_tables((workspace.table(number, "given") for number in tiles), promote_options="permissive")
        yield given.sort_by(ROW).set_column(0, ROW, pa.array(range(buildings, buildings + len(given)), pa.int64()))

    def schema(*names: str) -> pa.Schema:
        return common_schema(workspace.schema(number, name) for name in names for number in tiles)

    return {
        "buildings": OutputLayer(
            schema("buildings"), lambda: (workspace.table(k, "buildings") for k in tiles), "MultiPolygon"
        ),
        "receivers": OutputLayer(schema("receivers", "given"), receivers, "Point"),
        "paths": OutputLayer(schema("paths"), lambda: (workspace.table(k, "paths") for k in tiles), "MultiLineString"),
    }


def count_rows(notes: Notes, facts: Sequence[Mapping[str, Any]]) -> None:
    """Note the statuses and flags that the tiles counted."""

    def total(name: str) -> list[tuple[str, int]]:
        return sorted(
            sum((Counter(part.get(name, {})) for part in facts), Counter[str]()).items(),
            key=lambda pair: (-pair[1], pair[0]),
        )

    for status, rows in total("status"):
        notes.add("status", "buildings", status, rows)
        notes.add("repaired", "buildings", status, rows * (status == "duplicate"))
    for layer in ("buildings", "receivers", "sections", "roads"):
        for code, rows in total(layer):
            notes.add("flagged", layer, code, rows)
            if layer == "buildings" and code in _NOTED_FLAGS:
                notes.add(_NOTED_FLAGS[code], layer, code, rows)
