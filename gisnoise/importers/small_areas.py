"""Census households by small area (国勢調査 小地域), shared out among the buildings as `dwellings`."""

from collections.abc import Mapping, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from gisnoise.dwellings.households import describe_claims, share_households
from gisnoise.geometry.buildings.placing import mark_overlaps
from gisnoise.geometry.districts import NO_ZONING, Districts, within
from gisnoise.importers.job import Files, Job, Layers, Options, importing, listed
from gisnoise.importers.rows import column, count_flags, flagged, plain_id, warnings_of
from gisnoise.importers.table_files import one_row_each, placed, tables
from gisnoise.importers.user_layers import UserLayer, read_layer
from gisnoise.load.coordinates.crs import centre, true_crs
from gisnoise.load.files.readers import FrameSource
from gisnoise.load.files.tables import Table
from gisnoise.load.headings import LEVELS, check_fields, without_unit
from gisnoise.load.layer import Layer
from gisnoise.load.layers.areas import join_areas
from gisnoise.load.layers.buildings import load_buildings
from gisnoise.load.shapes import move_shapes
from gisnoise.project.columns import input_columns
from gisnoise.project.project_file import FilePath
from gisnoise.support.arrays import Objects
from gisnoise.support.flags import SEPARATOR, split
from gisnoise.support.messages import InputError
from gisnoise.support.notes import Notes
from gisnoise.support.text import fold

_COLUMNS = input_columns()["households"]
_HEADINGS = {name: (*column.headings, name) for name, column in _COLUMNS.items()}
_FLAGS = ("dwellings_from_households", "households_not_used", "households_part_area")


def households(
    areas: Layers,
    *,
    buildings: Layers,
    out: FilePath,
    table: Files | None = None,
    fields: Mapping[str, str] | None = None,
    crs: Any = None,
    settings: Options = None,
    lang: str | None = None,
) -> dict[str, str]:
    """Give the buildings `dwellings` that add up to the census households of each small area.

    Args:
        areas: e-Stat's small-area boundaries, with `KEY_CODE` and `SETAI`.
        buildings: all the buildings of those areas, not only the ones beside the roads.
        out: the GeoPackage to write, with the layer `buildings`.
        table: households by `KEY_CODE`, to use in place of `SETAI`.
        fields: your headings: `areas.area_id`, `areas.households`, `table.area_id`, `table.households`, `buildings.*`.
        settings: those of the dwelling estimate, such as `house_area`.
    """
    inputs = {"areas": areas, "buildings": buildings, "table": table}
    with importing("households", out, inputs, lang, settings) as job:
        fields = fields or {}
        ours = {f"{role}.{name}" for role in ("areas", "table") for name in _HEADINGS}
        own = {key: name for key, name in fields.items() if key not in ours}
        check_fields(own, ["buildings"])
        outlines = read_layer(job, areas, "areas", {}, crs)
        names, counts = _households(job, outlines, table, fields)
        given = read_layer(job, buildings, "buildings", own, crs)
        frame = _without_earlier_shares(given.frame)
        metric = true_crs(given.crs, *centre(frame["geometry"].to_numpy()))
        shapes = move_shapes(frame["geometry"].to_numpy(), given.crs, metric)
        layer = Layer.read("buildings", FrameSource(gpd.GeoDataFrame(frame), given.label), {}, Notes())
        homes = mark_overlaps(load_buildings(layer, shapes, job.settings))
        claims = describe_claims(homes, Districts(NO_ZONING, job.settings.default_zone), job.settings)

        polygons = move_shapes(outlines.frame["geometry"].to_numpy(), outlines.crs, metric)
        centres = claims[["x", "y"]].dropna().to_numpy()
        if not len(within(polygons, centres)[0]):
            raise InputError(
                f"No building of {given.label} lies in {outlines.label}. Check that they cover the same place.",
                f"{given.label} の建物が {outlines.label} の中にありません。同じ地域のデータか確認してください。",
            )
        figures = np.array([counts.get(name, np.nan) for name in names], float)
        joined = join_areas(pd.DataFrame({"area_id": names, "households": figures, "geometry": polygons}))
        shares, unused = share_households(claims, joined, centres, None, job.notes)
        job.name_them("areas", "households_not_used", unused)
        shared = ~np.isnan(shares.households)
        marks = (shared, (claims["estimate"] > 0).to_numpy() & ~shared, shares.part_area)
        frame = frame.assign(dwellings=np.where(shared, shares.households, homes["dwellings"]))
        frame = flagged(frame, dict(zip(_FLAGS, marks, strict=True)))
        count_flags(job, "buildings", frame["warnings"])
        return job.write({"buildings": frame}, given.crs)


def _without_earlier_shares(frame: pd.DataFrame) -> pd.DataFrame:
    """What an earlier run shared out is not a count that the user made."""
    codes = [split(text) for text in warnings_of(frame)]
    return frame.assign(
        dwellings=np.where([_FLAGS[0] in row for row in codes], np.nan, column(frame, "dwellings")),
        warnings=[SEPARATOR.join(code for code in row if code not in _FLAGS) for row in codes],
    )


def _households(
    job: Job, areas: UserLayer, files: Files | None, fields: Mapping[str, str]
) -> tuple[Objects, dict[str, float]]:
    """Each polygon's area, and each area's households."""
    attributes = Table(areas.frame.drop(columns="geometry"), areas.label)
    if files is None or not listed(files):
        rows = _counts(job, attributes, "areas", fields, needed=["households"])
        # The pieces of one area (飛び地) carry its households on one of them, or all repeat them.
        totals = rows.drop_duplicates().groupby("area_id")["households"].sum(min_count=1)
        return rows["area_id"].to_numpy(object), totals.to_dict()
    names = _counts(job, attributes, "areas", fields, needed=["area_id"])["area_id"].to_numpy(object)
    keys = [fields["table.area_id"]] if "table.area_id" in fields else _HEADINGS["area_id"]
    found = tables(job, files, lambda name: fold(name) in map(fold, keys), keys[0])
    parts = [placed(_counts(job, one, "table", fields, needed=list(_HEADINGS)), one.label) for one in found]
    return names, one_row_each(job, pd.concat(parts), ["area_id"]).set_index("area_id")["households"].to_dict()


def _spellings(heading: object) -> set[str]:
    """e-Stat heads its figures with codes, such as T001081004, and puts their names in a second row."""
    return {
        plain for level in (heading, *str(heading).split(LEVELS)) for plain in (fold(level), without_unit(level)[0])
    }


def _counts(job: Job, table: Table, role: str, fields: Mapping[str, str], needed: Sequence[str]) -> pd.DataFrame:
    headings = {}
    for ours, usual in _HEADINGS.items():
        chosen = fields.get(f"{role}.{ours}")
        names = [fold(name) for name in ([chosen] if chosen else usual)]
        found = [theirs for name in names for theirs in table.columns() if name in _spellings(theirs)]
        if found and table.columns().count(found[0]) == 1:
            headings[ours] = found[0]
        elif chosen or ours in needed:
            columns, option = ", ".join(map(str, table.columns())), f"--field {role}.{ours}="
            raise InputError(
                f"{table.label} needs one column '{chosen or usual[0]}'. Name yours with {option}COLUMN. It has: {columns}.",
                f"{table.label} に列「{chosen or usual[0]}」が1つ必要です。{option}列名 で指定してください。今ある列は {columns} です。",
            )
    frame = table.frame[list(dict.fromkeys(headings.values()))]
    layer = Layer(role, table, frame.mask(frame.map(fold).isin(_COLUMNS["households"].blanks)), headings, job.notes)
    # Codes have 9 or 11 digits, so an even number of them means that the leading zero was lost.
    ids = [plain_id(text) or f"#{row}" for row, text in enumerate(layer.texts("area_id"))]
    ids = [f"0{name}" if name.isdecimal() and len(name) in (8, 10) else name for name in ids]
    return pd.DataFrame({"area_id": ids, "households": layer.numbers("households", 0, whole=True)}, frame.index)
