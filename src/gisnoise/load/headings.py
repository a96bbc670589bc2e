"""Matching the user's column headings to ours."""

import tomllib
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from gisnoise.messages import InputError
from gisnoise.text import fold

VEHICLES = ("light", "heavy")


def hourly_columns(vehicle: str, hours: Sequence[int] = range(24)) -> list[str]:
    """`light_07` holds the light vehicles from 07:00 to 08:00, both directions together."""
    return [f"{vehicle}_{hour:02d}" for hour in hours]


@cache
def known_headings() -> dict[str, dict[str, list[str]]]:
    """Layer → our column → the other headings that it goes by."""
    headings = tomllib.loads(Path(__file__).with_name("headings.toml").read_text("utf-8"))
    headings["roads"] |= {name: [] for vehicle in VEHICLES for name in hourly_columns(vehicle)}
    return headings


def check_fields(fields: Mapping[str, str], layers: Sequence[str]) -> None:
    """Refuse a `--field` that would have no effect."""
    for key in fields:
        layer, _, column = key.partition(".")
        if layer not in layers or column not in known_headings().get(layer, {}):
            raise InputError(
                f"--field {key} names no column of a layer that was given. Write it like roads.lanes=THEIRS; "
                "docs/inputs.md lists the columns.",
                f"--field {key} は、指定されたレイヤの列ではありません。roads.lanes=列名 のように書いてください。"
                "列の一覧は docs/inputs.md にあります。",
            )


def match_headings(role: str, theirs: Sequence[str], fields: Mapping[str, str], label: str) -> dict[str, str]:
    """Our column → the heading that holds it."""
    found = {}
    for ours, others in known_headings()[role].items():
        chosen = fields.get(f"{role}.{ours}")
        for name in [ours, *others] if chosen is None else [chosen]:
            matches = [heading for heading in theirs if heading == name] or [
                heading for heading in theirs if fold(heading) == fold(name)
            ]
            if len(matches) > 1:
                raise InputError(
                    f"{label}: the columns {matches} could each be {ours}. Choose with --field {role}.{ours}=COLUMN.",
                    f"{label}: 列 {matches} のどれが {ours} か決められません。--field {role}.{ours}=列名 で指定してください。",
                )
            if matches:
                found[ours] = matches[0]
                break
        if chosen is not None and ours not in found:
            listed = ", ".join(map(str, theirs))
            raise InputError(
                f"{label} has no column '{chosen}', given for {role}.{ours}. Its columns are: {listed}.",
                f"{label} に、{role}.{ours} として指定された列「{chosen}」がありません。列は {listed} です。",
            )
    return found
