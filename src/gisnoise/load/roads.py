"""The roads layer: checked, with every default filled in and flagged."""

import numpy as np
import pandas as pd
import shapely

from gisnoise.arrays import Bools, Floats, Objects
from gisnoise.flags import to_warnings
from gisnoise.load.headings import HOURLY, VEHICLES, hourly_columns
from gisnoise.load.layer import Layer, made_unique
from gisnoise.load.road_structures import structure_columns, vibration_columns
from gisnoise.messages import Text
from gisnoise.settings import Settings
from gisnoise.standards.limits import PERIOD_HOURS, PERIODS, is_trunk

TRAFFIC = tuple(f"{vehicle}_{period}" for period in PERIODS for vehicle in VEHICLES)
MEASURED = tuple(f"measured_{period}" for period in PERIODS)
SHIFTS = tuple(f"shift_{period}" for period in PERIODS)

_STEADY_ABOVE_KMH = 60
# Above any lane's capacity: a larger figure is a total for the period or the day.
_MOST_PER_LANE_HOUR = 6_000


def load_roads(layer: Layer, shapes: Objects, settings: Settings) -> pd.DataFrame:
    layer.require("lanes")
    lanes = layer.numbers("lanes", 1, 20, whole=True)
    layer.refuse(
        np.isnan(lanes), "lanes", Text("Enter the lanes of both directions.", "上下合計の車線数を入力してください。")
    )
    flags: dict[str, Bools] = {}
    roads = pd.DataFrame(
        {
            "section_id": _section_ids(layer),
            "name": layer.texts("name"),
            "lanes": lanes.astype(np.int64),
            "width": _width(layer, lanes, settings, flags),
            **_traffic(layer, lanes),
            **{name: layer.numbers(name, 20, 110) for name in MEASURED},
            **{name: layer.numbers(name, -30, 30) for name in SHIFTS},
            "gradient": np.abs(layer.numbers("gradient", -40, 40)),
            "pavement_age": layer.numbers("pavement_age", 0, 100),
            **{name: layer.choices(name) for name in ("road_class", "flow", "pavement", "structure")},
            "geometry": shapes,
        }
    )
    _require_a_source(layer, roads)
    for measured, shift in zip(MEASURED, SHIFTS, strict=True):
        layer.refuse(
            (roads[measured].notna() & roads[shift].notna()).to_numpy(),
            shift,
            Text(
                f"It has {measured} too. Keep only one of them.",
                f"{measured} と同時には指定できません。どちらかを空欄にしてください。",
            ),
        )

    flags |= layer.assume("class_assumed", roads["road_class"].isna().to_numpy())
    steady = (roads["road_class"] == "expressway") | (roads["speed"] > _STEADY_ABOVE_KMH)
    # These defaults describe an ordinary road, so they are counted but flag no row.
    defaults = {
        "flow": pd.Series(np.where(steady, "steady", "non-steady")),
        "pavement": "dense",
        "structure": "flat",
        "gradient": 0.0,
    }
    for name in defaults:
        layer.assume(f"{name}_assumed", roads[name].isna().to_numpy())
    roads = roads.fillna(defaults | {"road_class": "unknown"})
    flags |= layer.assume(
        "age_assumed", (roads["pavement"].isin(["porous", "type2"]) & roads["pavement_age"].isna()).to_numpy()
    )
    roads["pavement_age"] = roads["pavement_age"].fillna(settings.pavement_age)
    roads["trunk"] = is_trunk(roads["road_class"].to_numpy(), roads["lanes"].to_numpy())
    roads = roads.assign(
        **structure_columns(layer, roads, settings, flags), **vibration_columns(layer, roads, settings)
    )
    share = layer.numbers("small_goods_share", 0, 1)
    layer.assume("small_goods_assumed", np.isnan(share) & (settings.emission == "totori"))
    roads["small_goods_share"] = np.nan_to_num(share, nan=settings.small_goods_share)
    roads["warnings"] = to_warnings(flags, len(roads), layer.imported_warnings())
    return roads[~shapely.is_missing(shapes) & ~_copies(layer, roads, shapes)].reset_index(drop=True)


def _section_ids(layer: Layer) -> Objects:
    """Features share a section only if the user says so: a GeoDataFrame's index may repeat."""
    ids, unnamed = layer.identifiers(), pd.isna(layer.texts("section_id"))
    ids[unnamed] = made_unique(pd.Series(ids[unnamed]), "roads", layer.notes)
    return ids


def _width(layer: Layer, lanes: Floats, settings: Settings, flags: dict[str, Bools]) -> Floats:
    width = layer.numbers("width", 1, 300)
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


def _traffic(layer: Layer, lanes: Floats) -> dict[str, Floats]:
    """Speed, period means and whatever hourly counts there are. A missing mean comes from a full set of hours."""
    hourly = [name for name in HOURLY if name in layer.headings]
    columns = {name: layer.numbers(name) for name in ("speed", *TRAFFIC, *hourly)}
    for name in (*TRAFFIC, *hourly):
        layer.refuse(
            columns[name] < 0,
            name,
            Text(
                "Traffic cannot be negative. Enter vehicles per hour.",
                "交通量は負にできません。台/時で入力してください。",
            ),
        )
        layer.refuse(
            columns[name] > _MOST_PER_LANE_HOUR * lanes,
            name,
            Text(
                "That is more than its lanes can carry. Enter mean vehicles per hour, not the period's total.",
                "車線数に対して多すぎます。時間帯の合計ではなく、1時間あたりの平均台数を入力してください。",
            ),
        )
    columns |= {name: mean.to_numpy() for name, mean in period_means(pd.DataFrame(columns)).items()}
    layer.refuse(
        (columns["speed"] < 1) | (columns["speed"] > 200),
        "speed",
        Text("Speed must be from 1 to 200 km/h. Enter the running speed.", "速度は 1～200 km/h で入力してください。"),
    )
    return columns


def _require_a_source(layer: Layer, roads: pd.DataFrame) -> None:
    """Every road needs complete traffic, or both measured levels. Half-given traffic is a mistake either way."""
    needed = ("speed", *TRAFFIC)
    by_traffic = roads[list(TRAFFIC)].notna().any(axis=1).to_numpy()
    by_measurement = roads[list(MEASURED)].notna().any(axis=1).to_numpy() & ~by_traffic
    why = Text(
        f"A road needs either all of {', '.join(needed)} (0 for no vehicles), or both {' and '.join(MEASURED)}.",
        f"道路には {', '.join(needed)} のすべて（通行がなければ 0）か、{' と '.join(MEASURED)} の両方が必要です。",
    )
    for names, rows in ((MEASURED, by_measurement), (needed, ~by_measurement)):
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
