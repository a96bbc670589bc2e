"""The roads layer: checked, with every default filled in and flagged."""

import numpy as np
import pandas as pd
import shapely

from gisnoise.acoustics.coefficients import lineage
from gisnoise.load.layer import Layer, made_unique
from gisnoise.load.layers.road_structures import structure_columns, structures_that_matter
from gisnoise.load.layers.road_tags import class_of, layer_heights, structure_of, tag_columns
from gisnoise.project.columns import HOURLY, VEHICLES, hourly_columns
from gisnoise.project.settings import Settings
from gisnoise.standards.limits import PERIOD_HOURS, PERIODS, is_trunk
from gisnoise.support.arrays import Bools, Floats, Objects
from gisnoise.support.flags import to_warnings
from gisnoise.support.messages import Text
from gisnoise.support.text import fold

TRAFFIC = tuple(f"{vehicle}_{period}" for period in PERIODS for vehicle in VEHICLES)
MEASURED = tuple(f"measured_{period}" for period in PERIODS)
SHIFTS = tuple(f"shift_{period}" for period in PERIODS)

_STEADY_ABOVE_KMH = 60
# Above any lane's capacity: a larger figure is a total for the period or the day.
_MOST_PER_LANE_HOUR = 6_000


def load_roads(layer: Layer, shapes: Objects, settings: Settings, *, calibrated: bool = False) -> pd.DataFrame:
    """If the job is `calibrated`, a road may have no source of its own."""
    layer.require("lanes")
    roads = layer.table().assign(
        section_id=_section_ids(layer), has_id=pd.notna(layer.texts("section_id")), geometry=shapes
    )
    layer.refuse(
        roads["lanes"].isna().to_numpy(),
        "lanes",
        Text("Enter the lanes of both directions.", "上下合計の車線数を入力してください。"),
    )
    roads["lanes"], roads["gradient"] = roads["lanes"].astype(np.int64), roads["gradient"].abs()
    flags: dict[str, Bools] = {}
    roads = _with_tags(layer, roads, settings, flags)
    roads["width"] = _width(layer, roads, settings, flags)
    _refuse_period_totals(layer, roads)
    roads[list(TRAFFIC)] = period_means(roads)
    # Such a line gets a count for both directions, of which it carries half wherever it runs.
    roads["one_direction"] = roads["one_direction"] == "yes"
    roads.loc[roads["one_direction"], roads.columns.intersection([*TRAFFIC, *HOURLY])] *= 2
    _require_a_source(layer, roads, calibrated)
    for measured, shift in zip(MEASURED, SHIFTS, strict=True):
        layer.refuse(
            (roads[measured].notna() & roads[shift].notna()).to_numpy(),
            shift,
            Text(
                f"It has {measured} too. Keep only one of them.",
                f"{measured} と同時には指定できません。どちらかを空欄にしてください。",
            ),
        )

    layer.refuse(
        (roads["borrow_from"].notna() & ~roads["borrow_from"].isin(roads["section_id"])).to_numpy(),
        "borrow_from",
        Text(
            "No road has that section_id. Correct it, or clear it.",
            "その評価区間番号の道路がありません。修正するか空欄にしてください。",
        ),
    )
    flags["structure_unknown"] = ((roads["road_class"] == "expressway") & roads["structure"].isna()).to_numpy()
    flags |= layer.assume("class_assumed", roads["road_class"].isna().to_numpy())
    steady = (roads["road_class"] == "expressway") | (roads["speed"] > _STEADY_ABOVE_KMH)
    layer.assume("flow_assumed", roads["flow"].isna().to_numpy())
    roads = roads.fillna({"flow": pd.Series(np.where(steady, "steady", "non-steady")), "road_class": "unknown"})
    roads["trunk"] = is_trunk(roads["road_class"].to_numpy(), roads["lanes"].to_numpy())
    # Most defaults describe an ordinary road, so they are counted but flag no row.
    unsized, aged = roads["tunnel_width"].isna().to_numpy(), roads["pavement"].isin(["porous", "type2"]).to_numpy()
    matters = {"pavement_age": aged, "small_goods_share": np.full(len(roads), settings.emission == "totori")}
    counted = layer.fill(roads, settings, **matters, **structures_that_matter(roads, settings))
    layer.assume("earlier_edition_used", roads["light_day"].notna().to_numpy() & (len(lineage(settings.emission)) > 1))
    flags["age_assumed"] = counted["age_assumed"]
    roads = roads.assign(**structure_columns(layer, roads, settings, flags))
    unsized = unsized & (roads["structure"] == "tunnel").to_numpy()
    layer.assume("tunnel_assumed", unsized & ~counted["tunnel_assumed"])
    flags["tunnel_assumed"] = unsized | counted["tunnel_assumed"]
    roads = roads.drop(columns="height")
    roads["warnings"] = to_warnings(flags, len(roads), layer.imported_warnings())
    kept = ~shapely.is_missing(shapes) & ~_copies(layer, roads, shapes)
    return roads[kept].reset_index(names="feature_row")


def _with_tags(layer: Layer, roads: pd.DataFrame, settings: Settings, flags: dict[str, Bools]) -> pd.DataFrame:
    """What our own columns leave empty is taken from those of OpenStreetMap, N13 and the like."""
    tags = pd.DataFrame(layer.frame)[[name for name in layer.frame if fold(name) in tag_columns()]].reset_index(
        drop=True
    )
    if tags.empty:
        return roads
    roads["road_class"] = roads["road_class"].where(roads["road_class"].notna(), class_of(tags))
    if (levels := structure_of(tags)) is not None:
        heights, told = (
            layer_heights(levels, roads["road_class"] == "expressway", settings.layer_height),
            roads["structure"].isna(),
        )
        flags |= layer.assume("height_from_layer", (told & roads["height"].isna() & heights.notna()).to_numpy())
        roads["height"] = roads["height"].fillna(heights.where(told))
        roads["structure"] = roads["structure"].where(
            ~told, levels["structure"].where(levels["structure"].notna(), "flat")
        )
    return roads


def _section_ids(layer: Layer) -> Objects:
    """Features share a section only if the user says so: a GeoDataFrame's index may repeat."""
    ids, unnamed = layer.identifiers(), pd.isna(layer.texts("section_id"))
    ids[unnamed] = made_unique(pd.Series(ids[unnamed]), "roads", layer.notes)
    return ids


def _width(layer: Layer, roads: pd.DataFrame, settings: Settings, flags: dict[str, Bools]) -> Floats:
    width, lanes = roads["width"].to_numpy(), roads["lanes"].to_numpy()
    layer.refuse(
        (lanes > 1) & (width <= lanes * settings.lane_width / 2),
        "width",
        Text(
            "That is too narrow for its lanes. Give the full width, from boundary to boundary.",
            "車線数に対して狭すぎます。官民境界の間の全幅を入力してください。",
        ),
    )
    flags |= layer.assume("width_assumed", np.isnan(width))
    return np.where(np.isnan(width), lanes * settings.lane_width + 2 * settings.roadside_width, width)


def _refuse_period_totals(layer: Layer, roads: pd.DataFrame) -> None:
    for name in roads.columns.intersection([*TRAFFIC, *HOURLY]):
        layer.refuse(
            (roads[name] > _MOST_PER_LANE_HOUR * roads["lanes"]).to_numpy(),
            name,
            Text(
                "That is more than its lanes can carry. Enter mean vehicles per hour, not the period's total.",
                "車線数に対して多すぎます。時間帯の合計ではなく、1時間あたりの平均台数を入力してください。",
            ),
        )


def _require_a_source(layer: Layer, roads: pd.DataFrame, calibrated: bool) -> None:
    """Every road needs complete traffic, or both measured levels. Half-given traffic is a mistake either way."""
    needed = ("speed", *TRAFFIC)
    by_traffic = roads[list(TRAFFIC)].notna().any(axis=1).to_numpy()
    by_measurement = roads[list(MEASURED)].notna().any(axis=1).to_numpy() & ~by_traffic
    why = Text(
        f"A road needs either all of {', '.join(needed)} (0 for no vehicles), or both {' and '.join(MEASURED)}.",
        f"道路には {', '.join(needed)} のすべて（通行がなければ 0）か、{' と '.join(MEASURED)} の両方が必要です。",
    )
    for names, rows in ((MEASURED, by_measurement), (needed, by_traffic if calibrated else ~by_measurement)):
        for name in names:
            empty = rows & roads[name].isna().to_numpy()
            if empty.all():
                layer.require(name)
            layer.refuse(empty, name, why)


def _copies(layer: Layer, roads: pd.DataFrame, shapes: Objects) -> Bools:
    """Features that repeat another in every respect, in either direction. Made-up IDs do not tell them apart."""
    same = roads.drop(columns="geometry").assign(
        section_id=layer.texts("section_id"), shape=shapely.to_wkb(shapely.normalize(shapes))
    )
    copies = same.duplicated().to_numpy() & ~shapely.is_missing(shapes)
    layer.notes.add("repaired", "roads", "duplicate", copies.sum())
    return copies


def period_means(roads: pd.DataFrame) -> pd.DataFrame:
    """The four means, as given or from a full set of hours."""
    means = roads.reindex(columns=TRAFFIC).astype(float)
    for period, hours in PERIOD_HOURS.items():
        for vehicle in VEHICLES:
            counted = roads.reindex(columns=hourly_columns(vehicle, hours)).astype(float).mean(axis=1, skipna=False)
            name = f"{vehicle}_{period}"
            means[name] = np.where(means[name].isna(), counted, means[name])
    return means
