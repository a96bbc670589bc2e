"""The checked buildings, kept on disk so that a tile reads only its own part of them.

One pass over the input fills the store, whatever its format and whether or not it has a spatial index.
"""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gisnoise.load.layer import made_unique
from gisnoise.project.columns import input_columns
from gisnoise.support.arrays import Floats, Ints, Objects, offsets
from gisnoise.support.notes import Notes

_MOST_PIECES, _SEAM_M = 6, 0.05  # more rows than this share an ID because it says nothing
_ALIKE = ["building_id", "height", "storeys", "use", "dwellings"]


def _schema() -> pa.Schema:
    columns = input_columns()["buildings"]
    types = {name: pa.float64() if columns[name].numeric else pa.string() for name in columns if name != "building_id"}
    return pa.schema(
        types | {"storeys": pa.int64(), "construction": pa.string(), "sized": pa.bool_(), "wkb": pa.large_binary()}
    )


class BuildingStore:
    def __init__(self, path: Path, tables: Iterable[pd.DataFrame], notes: Notes) -> None:
        self._path, self._schema = path, _schema()
        ids, bounds = [], []
        with pa.OSFile(str(path), "wb") as sink, pa.ipc.new_file(sink, self._schema) as file:
            for table in tables:
                shapes = table["geometry"].to_numpy()
                file.write_batch(pa.RecordBatch.from_pandas(table.assign(wkb=shapely.to_wkb(shapes)), self._schema))
                ids.append(table["building_id"].astype("string[pyarrow]"))
                bounds.append(shapely.bounds(shapes).reshape(-1, 4))
        given = pd.concat(ids, ignore_index=True)
        self._ids = pa.array(made_unique(given, "buildings", notes), pa.large_string())
        if isinstance(self._ids, pa.ChunkedArray):
            self._ids = self._ids.combine_chunks()
        self._start = offsets(np.array([len(part) for part in bounds]))
        self.bounds: Floats = np.vstack(bounds)  # NaN for a building with no geometry
        self._joined: dict[int, bytes] = {}
        self._join_pieces(given, notes)
        self._extents = [
            (*np.fmin.reduce(part[:, :2], initial=np.inf), *np.fmax.reduce(part[:, 2:], initial=-np.inf))
            for part in np.split(self.bounds, self._start[1:-1])
        ]

    def _join_pieces(self, ids: pd.Series, notes: Notes) -> None:
        """A feature that tiles have cut comes as a few rows that are alike and meet. Each gets the whole shape, and so counts once."""
        repeated = ids[ids.duplicated(keep=False)]
        rows = repeated.index[repeated.map(repeated.value_counts()) <= _MOST_PIECES].to_numpy()
        if not len(rows):
            return
        table = self.read(rows).to_pandas().assign(building_id=ids[rows].to_numpy())
        shapes, kind = shapely.from_wkb(table["wkb"]), table.groupby(_ALIKE, dropna=False).ngroup().to_numpy()
        a, b = shapely.STRtree(shapes).query(shapes, "dwithin", _SEAM_M)
        meet = (kind[a] == kind[b]) & ~shapely.equals(shapes[a], shapes[b])
        piece_of = connected_components(
            coo_array((meet[meet], (a[meet], b[meet])), (len(rows), len(rows))), directed=False
        )[1]
        for members in pd.Series(piece_of).groupby(piece_of).indices.values():
            if len(members) > 1:
                whole = shapely.union_all(shapely.buffer(shapes[members], _SEAM_M, join_style="mitre"))
                whole = whole.buffer(-_SEAM_M, join_style="mitre")
                self._joined |= dict.fromkeys(rows[members].tolist(), whole.wkb)
                self.bounds[rows[members]] = whole.bounds
                notes.add("repaired", "buildings", "pieces_joined", len(members) - 1)

    def rows_in(self, box: Floats) -> Ints:
        """The buildings whose bounds meet (xmin, ymin, xmax, ymax)."""
        parts = np.flatnonzero(_meet(np.array(self._extents), box))
        found = (
            self._start[k] + np.flatnonzero(_meet(self.bounds[self._start[k] : self._start[k + 1]], box)) for k in parts
        )
        return np.concatenate([np.empty(0, np.int64), *found])

    def shapes_near(self, lines: Objects) -> Objects:
        """The footprints whose bounds meet those of some lines."""
        rows = self.rows_in(shapely.total_bounds(lines))
        rows = rows[np.unique(shapely.STRtree(lines).query(shapely.box(*self.bounds[rows].T))[0])]
        return shapely.from_wkb(self.read(rows)["wkb"].to_numpy(zero_copy_only=False))

    def nearest(self, points: Objects, within: float) -> Objects:
        """The ID of the building nearest each point, or None."""
        rows = self.rows_in(shapely.total_bounds(points) + within * np.array([-1, -1, 1, 1]))
        rows = rows[np.unique(shapely.STRtree(points).query(shapely.box(*self.bounds[rows].T), "dwithin", within)[0])]
        table, ids = self.read(rows), np.full(len(points), None, object)
        shapes = shapely.from_wkb(table["wkb"].to_numpy(zero_copy_only=False))
        point, building = shapely.STRtree(shapes).query_nearest(points, within, all_matches=False)
        ids[point] = table["building_id"].to_numpy(zero_copy_only=False)[building]
        return ids

    def read(self, rows: Ints) -> pa.Table:
        """Some buildings, given in rising order, with their `row` in the whole layer."""
        cuts = np.searchsorted(rows, self._start)
        with pa.memory_map(str(self._path)) as source:
            file = pa.ipc.open_file(source)
            batches = [
                file.get_batch(k).take(rows[cuts[k] : cuts[k + 1]] - self._start[k])
                for k in np.flatnonzero(np.diff(cuts))
            ]
        table = pa.Table.from_batches(batches, self._schema)
        if self._joined:
            shapes = [
                self._joined.get(row, wkb) for row, wkb in zip(rows.tolist(), table["wkb"].to_pylist(), strict=True)
            ]
            table = table.set_column(table.column_names.index("wkb"), "wkb", pa.array(shapes, pa.large_binary()))
        return table.append_column("building_id", self._ids.take(rows)).append_column("row", pa.array(rows))


def _meet(bounds: Floats, box: Floats) -> np.ndarray:
    return (bounds[:, 0] <= box[2]) & (bounds[:, 1] <= box[3]) & (bounds[:, 2] >= box[0]) & (bounds[:, 3] >= box[1])
