"""道路交通センサス: from its 7–19 h and 24 h counts to the day and night of the noise standard, on section lines."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gisnoise.importers.census_tables import UNIT, census_id, read_sections, read_units
from gisnoise.importers.job import Files, Job, Layers, Options, facts, importing, listed
from gisnoise.importers.road_layers import overlay, require_ids, sort_out
from gisnoise.importers.rows import column, flagged
from gisnoise.importers.user_layers import read_layer
from gisnoise.load.headings import check_fields
from gisnoise.load.values import to_numbers
from gisnoise.project.columns import HOURLY, VEHICLES, hourly_columns, vocabulary
from gisnoise.project.project_file import FilePath
from gisnoise.standards.limits import PERIOD_HOURS
from gisnoise.support.arrays import Bools, Floats
from gisnoise.support.messages import InputError
from gisnoise.support.text import fold

_CENSUS_DAY = range(7, 19)
_AGREEMENT = 0.01  # the two tables of one census agree exactly
_STATUTORY_KMH = {"expressway": 100.0, "ordinary": 60.0}


def census(
    *,
    sections: Layers,
    out: FilePath,
    table: Files | None = None,
    hourly: Files | None = None,
    fields: Mapping[str, str] | None = None,
    crs: Any = None,
    settings: Options = None,
    lang: str | None = None,
) -> dict[str, str]:
    """Join the road traffic census to section lines.

    Args:
        sections: lines whose `section_id` is the 交通調査基本区間番号.
        out: the GeoPackage to write, with the layers `roads` and `unmatched`.
        table: 箇所別基本表 (kasyoNN.csv).
        hourly: 時間帯別交通量表 (zkntrfNN.csv). Without `table`, the lines need `lanes`, `unit_pref` and `unit_no`.
        fields: your headings, as in `{"roads.section_id": "CENSUS"}`.
        crs: the CRS of lines that have none.
    """
    with importing("census", out, {"sections": sections, "table": table, "hourly": hourly}, lang, settings) as job:
        if not listed(table) and not listed(hourly):
            raise InputError(
                "No census table was given. Add --table KASYO.csv, --hourly ZKNTRF.csv or both.",
                "センサスの表がありません。--table（箇所別基本表）か --hourly（時間帯別交通量表）を指定してください。",
            )
        unit_fields = {name: (fields or {})[key] for name in UNIT if (key := f"roads.{name}") in (fields or {})}
        own = {key: name for key, name in (fields or {}).items() if key.removeprefix("roads.") not in UNIT}
        check_fields(own, ["roads"])
        lines = read_layer(job, sections, "roads", own, crs)
        require_ids(lines.frame, lines.label)
        roads = _with_census_ids(job, lines.frame)

        if table is not None and listed(table):
            every = read_sections(job, table)
            job.notes.add("read", "table", "rows_unused", (~every.index.isin(roads["section_id"])).sum())
            rows, matched = every.reindex(roads["section_id"]), roads["section_id"].isin(every.index).to_numpy()
        else:
            rows, matched = _from_the_lines(roads, unit_fields, lines.label), np.zeros(len(roads), bool)
        rows = rows.reset_index(drop=True)
        units = pd.DataFrame(index=rows.index)
        if hourly is not None and listed(hourly):
            units = rows.reindex(columns=UNIT).astype(float).join(read_units(job, hourly), on=UNIT)
        units = units.reindex(columns=["road_class", "estimated", "directions", *HOURLY])
        roads = _describe(job, roads, rows, units, hours_expected=bool(listed(hourly)))
        return job.write(sort_out(job, roads, matched | units["directions"].notna().to_numpy(), lines.label), lines.crs)


def _with_census_ids(job: Job, lines: pd.DataFrame) -> pd.DataFrame:
    ids = list(map(census_id, lines["section_id"]))
    longer = [bool(new) and len(new or "") > len(old) for new, old in zip(ids, lines["section_id"], strict=True)]
    job.notes.add("repaired", "roads", "zeros_restored", sum(longer))
    return lines.assign(section_id=pd.array(ids, object))


def _from_the_lines(roads: pd.DataFrame, chosen: Mapping[str, str], label: str) -> pd.DataFrame:
    """Without the section table, the lines must say which counting unit each belongs to."""
    headings = {fold(name): name for name in roads.columns}

    def numbers(*names: str) -> Floats | None:
        found = next((headings[fold(name)] for name in names if fold(name) in headings), None)
        return None if found is None else to_numbers(roads[found])[0]

    usual = {"unit_pref": ["都道府県指定市コード"], "unit_no": ["交通量調査単位区間番号", "調査単位区間番号"]}
    rows = {name: numbers(*([chosen[name]] if name in chosen else [name, *usual[name]])) for name in UNIT}
    if any(values is None for values in rows.values()):
        raise InputError(
            f"The hourly table has no section IDs, and {label} has no columns unit_pref and unit_no to join it by. "
            "Add --table KASYO.csv, which links the two.",
            f"時間帯別交通量表には区間番号がなく、{label} にも結合に使う列 unit_pref（都道府県指定市コード）と "
            "unit_no（調査単位区間番号）がありません。--table で箇所別基本表も指定してください。",
        )
    up, down = numbers("up_total_24h"), numbers("down_total_24h")
    total = numbers("total_24h") if up is None or down is None else np.nan_to_num(up) + np.nan_to_num(down)
    return pd.DataFrame(rows | {"total_24h": np.nan if total is None else total})


def _describe(
    job: Job, roads: pd.DataFrame, rows: pd.DataFrame, units: pd.DataFrame, *, hours_expected: bool
) -> pd.DataFrame:
    """The roads with what the tables say of them, row for row."""
    values = rows.reindex(columns=["name", "road_class", "lanes", "width", "speed"])
    classes = [values["road_class"], column(roads, "road_class"), units["road_class"]]
    values["road_class"] = [
        next((vocabulary("road_class").get(fold(word), word) for word in words if isinstance(word, str)), None)
        for words in zip(*classes, strict=True)
    ]
    expressway = (values["road_class"] == "expressway").to_numpy()
    narrow = ((values["lanes"] > 1) & (values["width"] <= values["lanes"] * job.settings.lane_width / 2)).to_numpy()
    values.loc[narrow, "width"] = np.nan
    values["width_without_slopes"] = np.where(
        values["width"].notna(), "yes", ""
    )  # it is the sum of carriageway and footways
    values["width_without_slopes"] = values["width_without_slopes"].replace("", None)
    traffic, flags = to_periods(rows, units, expressway)
    carried = traffic["light_day"].notna().to_numpy()
    if hours_expected:
        flags["hourly_mismatch"] |= carried & units["directions"].isna().to_numpy()
    roads = overlay(job, roads, pd.concat([values, traffic], axis=1))

    unlimited = carried & roads["speed"].isna().to_numpy()
    roads.loc[unlimited, "speed"] = np.where(expressway, *_STATUTORY_KMH.values())[unlimited]
    job.notes.add("assumed", "roads", "speed_from_limit", (carried & values["speed"].notna()).sum())
    by_profile = flags["periods_from_profile"] | flags["night_from_profile"]
    job.notes.add("read", "roads", "periods_counted", (carried & ~by_profile).sum())
    flags |= {
        "traffic_not_observed": (column(rows, "estimated").eq(True) | units["estimated"].eq(True)).to_numpy(),
        "width_implausible": narrow,
        "speed_assumed": unlimited,
        "structure_unknown": expressway & column(roads, "structure").isna().to_numpy(),
    }
    return flagged(roads, {code: mask & carried for code, mask in flags.items()})


def to_periods(rows: pd.DataFrame, units: pd.DataFrame, expressway: Bools) -> tuple[pd.DataFrame, dict[str, Bools]]:
    """Mean vehicles per hour by day and night, and the hourly counts that they rest on.

    Whatever totals there are, the two periods add up to them. The profile only supplies what they leave open.
    """

    def both(values: Any) -> Floats:
        """One column for each class of vehicle."""
        return np.column_stack([np.asarray(values(vehicle), float) for vehicle in VEHICLES])

    def profile(name: str) -> Floats:
        kinds = facts()["profile"]
        return both(lambda v: np.where(expressway, kinds["expressway"][v][name], kinds["ordinary"][v][name]))

    hours = units[HOURLY].to_numpy(float, copy=True).reshape(-1, len(VEHICLES), 24)
    twelve, whole = (both(lambda vehicle, n=n: column(rows, f"{vehicle}_{n}h")) for n in (12, 24))
    summed = hours[:, :, _CENSUS_DAY].sum(axis=2)
    differs = [np.abs(a - b) > _AGREEMENT * b + 1 for a, b in ((summed, twelve), (hours.sum(axis=2), whole))]
    mismatch = (differs[0] | differs[1] | np.isnan(summed)).any(axis=1) & units["directions"].notna().to_numpy()
    hours[mismatch] = np.nan
    one_direction = (units["directions"] == 1).to_numpy() & np.isnan(twelve).any(axis=1)
    twelve = np.where(np.isnan(twelve), hours[:, :, _CENSUS_DAY].sum(axis=2), twelve)

    guess = twelve * profile("outside")
    with np.errstate(invalid="ignore", divide="ignore"):  # a total for both classes is shared as the profile has it
        rest = column(rows, "total_24h").to_numpy(float) - twelve.sum(axis=1)
        shared = guess * (np.where(rest >= 0, rest, np.nan) / guess.sum(axis=1))[:, None]
    outside = np.where(np.isnan(whole), shared, whole - twelve)
    guessed = np.isnan(outside).any(axis=1)
    outside = np.where(np.isnan(outside), guess, outside)
    totals = {"day": twelve + outside * profile("day_share"), "night": outside * (1 - profile("day_share"))}

    counted = ~np.isnan(hours).any(axis=(1, 2))
    usable = ~np.isnan(twelve).any(axis=1)
    columns: dict[str, Floats] = {}
    for period, span in PERIOD_HOURS.items():
        mean = np.where(counted[:, None], hours[:, :, span].sum(axis=2), totals[period]) / len(span)
        columns |= {f"{vehicle}_{period}": np.where(usable, mean[:, k], np.nan) for k, vehicle in enumerate(VEHICLES)}
    for k, vehicle in enumerate(VEHICLES):
        columns |= dict(zip(hourly_columns(vehicle), hours[:, k].T, strict=True))
    flags = {
        "periods_from_profile": ~counted & ~guessed,
        "night_from_profile": ~counted & guessed,
        "hourly_mismatch": mismatch,
        "one_direction": one_direction,
    }
    return pd.DataFrame(columns), flags
