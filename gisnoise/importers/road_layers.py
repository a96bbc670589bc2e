"""Joining values to roads, and setting aside the roads that cannot be evaluated."""

import geopandas as gpd
import numpy as np
import pandas as pd

from gisnoise.importers.job import Job
from gisnoise.importers.rows import column, count_flags, warnings_of
from gisnoise.load.files.readers import FrameSource
from gisnoise.load.layer import Layer
from gisnoise.load.layers.roads import MEASURED, TRAFFIC, load_roads, period_means
from gisnoise.project.columns import HOURLY, VEHICLES, hourly_columns, input_columns
from gisnoise.standards.limits import PERIOD_HOURS
from gisnoise.support.arrays import Bools
from gisnoise.support.flags import SEPARATOR, split
from gisnoise.support.messages import InputError
from gisnoise.support.notes import Notes

# An importer's flag → the columns that it speaks of. It goes when they have all been replaced.
_ABOUT = {
    **dict.fromkeys(
        ("periods_from_profile", "night_from_profile", "traffic_not_observed", "one_direction", "hourly_mismatch"),
        TRAFFIC,
    ),
    "width_implausible": ("width",),
    "structure_unknown": ("structure",),
    "height_from_layer": ("height",),
    "speed_assumed": ("speed",),
    "lanes_assumed": ("lanes",),
    "lanes_of_pair": ("lanes",),
}


def require_ids(roads: pd.DataFrame, label: str) -> None:
    if "section_id" not in roads:
        columns = ", ".join(map(str, roads.columns.drop("geometry")))
        raise InputError(
            f"{label} has no column 'section_id' to join by. Name yours with --field roads.section_id=COLUMN. "
            f"Its columns are: {columns}.",
            f"{label} に、結合に使う列「section_id」がありません。--field roads.section_id=列名 で指定してください。"
            f"今ある列は {columns} です。",
        )


def overlay(job: Job, roads: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    """The roads with `values`, row for row, wherever those are not blank."""
    roads, values = roads.copy(), values.set_axis(roads.index).drop(columns="warnings", errors="ignore")
    means = period_means(values)
    values = values.assign(**{name: means[name].to_numpy() for name in TRAFFIC if means[name].notna().any()})
    for period, hours in PERIOD_HOURS.items():  # hours that belong to a mean that is replaced go with it
        for vehicle in VEHICLES:
            stale = roads.columns.intersection(hourly_columns(vehicle, hours))
            roads.loc[means[f"{vehicle}_{period}"].notna().to_numpy(), stale] = np.nan
    if "width" in values and "width_without_slopes" in roads:  # that was said of the old width
        roads["width_without_slopes"] = roads["width_without_slopes"].where(values["width"].isna())
    replaced = np.zeros(len(roads), bool)
    for name in values:
        new, old = values[name].to_numpy(), column(roads, name).to_numpy()
        replaced |= ~pd.isna(new) & ~pd.isna(old) & (new != old) & (name not in ("name", "road_class"))
        roads[name] = np.where(pd.isna(new), old, new)
    job.notes.add("repaired", "roads", "values_replaced", replaced.sum())
    settled = {code: values.reindex(columns=names).notna().all(axis=1).to_numpy() for code, names in _ABOUT.items()}
    roads["warnings"] = [
        SEPARATOR.join(code for code in split(text) if not (code in settled and settled[code][row]))
        for row, text in enumerate(warnings_of(roads))
    ]
    return roads


def sort_out(job: Job, roads: pd.DataFrame, matched: Bools, label: str) -> dict[str, pd.DataFrame]:
    """The layers `roads`, which `evaluate` is sure to take, and `unmatched`, with a `reason` for each road."""
    means = period_means(roads).notna()
    measured = roads.reindex(columns=MEASURED).notna().all(axis=1) & ~means.any(axis=1)
    sounding = ((means.all(axis=1) & column(roads, "speed").notna()) | measured).to_numpy()
    lanes = column(roads, "lanes").notna().to_numpy()
    reason = np.select([sounding & lanes, ~matched, ~sounding], ["", "no_match", "no_traffic"], "no_lanes")
    roads = roads.drop(columns="unmatched_reason", errors="ignore")
    ready = reason == ""
    if not ready.any() or not matched.any():
        raise _none_ready(roads, matched, label)
    frame = gpd.GeoDataFrame(roads[ready][[name for name in roads if name in (*input_columns()["roads"], "geometry")]])
    layer = Layer.read("roads", FrameSource(frame, label), {}, Notes())
    load_roads(layer, frame["geometry"].to_numpy(), job.settings)
    for code in dict.fromkeys(reason[~ready]):
        job.name_them("roads", str(code), roads["section_id"][reason == code])
    count_flags(job, "roads", warnings_of(roads[ready]))
    return {"roads": tidy(roads[ready]), "unmatched": tidy(roads[~ready]).assign(unmatched_reason=reason[~ready])}


def tidy(roads: pd.DataFrame) -> pd.DataFrame:
    """Our columns first and in their usual order, and only the hours that were counted."""
    ours = [name for name in input_columns()["roads"] if name in roads]
    empty = [name for name in HOURLY if name in roads and roads[name].isna().all()]
    return roads[[*ours, *roads.columns.drop(ours)]].drop(columns=empty)


def _none_ready(roads: pd.DataFrame, matched: Bools, label: str) -> InputError:
    if not matched.any():
        examples = ", ".join(map(str, roads["section_id"].dropna().unique()[:3]))
        return InputError(
            f"{label}: no road is in the table. The roads have IDs such as {examples}. "
            "Check that both are of the same place and year.",
            f"{label}: 表に該当する道路がありません。道路の ID は {examples} などです。地域と年度が同じか確認してください。",
        )
    first = roads[matched].iloc[:1]
    values = first.reindex(columns=["lanes", "speed"]).assign(**period_means(first)).iloc[0]
    name, lacking = first["section_id"].iloc[0], ", ".join(values.index[values.isna()])
    return InputError(
        f"{label}: no road could be evaluated. Section {name}, for one, lacks {lacking}. Add those columns.",
        f"{label}: 評価できる道路がありません。たとえば区間 {name} には {lacking} がありません。列を追加してください。",
    )
