"""Matching the user's column headings to ours."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from gisnoise.messages import InputError
from gisnoise.text import fold

VEHICLES = ("light", "heavy")
_DBF_NAME_BYTES = 10
_BRACKETED = re.compile(r"(.+?)[(\[【〔](.*)[)\]】〕]")


def hourly_columns(vehicle: str, hours: Sequence[int] = range(24)) -> list[str]:
    """`light_07` holds the light vehicles from 07:00 to 08:00, both directions together."""
    return [f"{vehicle}_{hour:02d}" for hour in hours]


HOURLY = [name for vehicle in VEHICLES for name in hourly_columns(vehicle)]


@cache
def known_headings() -> dict[str, dict[str, list[str]]]:
    """Layer → our column → the other headings that it goes by."""
    headings = tomllib.loads(Path(__file__).with_name("headings.toml").read_text("utf-8"))
    headings["roads"] |= {name: [] for name in HOURLY}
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


@cache
def column_units() -> dict[str, list[str]]:
    """Each numeric column → the ways to write its unit."""
    groups = tomllib.loads(Path(__file__).with_name("units.toml").read_text("utf-8"))["group"]
    units = {column: group["units"] for group in groups for column in group["columns"]}
    hourly = units.pop("hourly")
    return units | dict.fromkeys(HOURLY, hourly)


def without_unit(heading: object) -> tuple[str, str | None]:
    """A heading, folded, and what it has in brackets at its end."""
    match = _BRACKETED.fullmatch(fold(heading))
    return (match[1], match[2]) if match else (fold(heading), None)


def match_headings(role: str, theirs: Sequence[str], fields: Mapping[str, str], label: str) -> dict[str, str]:
    """Our column → the heading that holds it."""
    known, folded, found = known_headings()[role], [(heading, fold(heading)) for heading in theirs], {}
    taken = {fold(heading) for key, heading in fields.items() if key.startswith(f"{role}.")}
    free = [(heading, plain) for heading, plain in folded if plain not in taken]
    for ours, others in known.items():
        chosen = fields.get(f"{role}.{ours}")
        if chosen is None:
            matches = _named([ours, *others], free) or _with_unit(role, ours, free, label)
        elif not (matches := _named([chosen], folded) or _named(sorted(_cuts(chosen)), folded)):
            listed = ", ".join(map(str, theirs))
            raise InputError(
                f"{label} has no column '{chosen}', given for {role}.{ours}. Its columns are: {listed}.",
                f"{label} に、{role}.{ours} として指定された列「{chosen}」がありません。列は {listed} です。",
            )
        if len(matches) > 1:
            raise InputError(
                f"{label}: the columns {matches} could each be {ours}. Choose with --field {role}.{ours}=COLUMN.",
                f"{label}: 列 {matches} のどれが {ours} か決められません。--field {role}.{ours}=列名 で指定してください。",
            )
        if matches:
            found[ours] = matches[0]
    for heading, plain in free:
        owners = _cut_names(role).get(plain, [])
        wanting = [ours for ours in owners if ours not in found]
        if wanting and heading not in found.values():
            if len(owners) > 1:
                option = f"--field {role}.{wanting[0]}={heading}"
                raise InputError(
                    f"{label}: the column '{heading}' could be {' or '.join(owners)}, cut to ten bytes. "
                    f"Say which, as in {option}, or rename it.",
                    f"{label}: 列「{heading}」は10バイトで切れた名前のようで、{'、'.join(owners)} のどれか決められません。"
                    f"{option} のように指定するか、列名を変えてください。",
                )
            found[wanting[0]] = heading
    return found


def _named(names: Sequence[str], folded: Sequence[tuple[str, str]]) -> list[str]:
    """The headings that spell the first of the names that any does."""
    for name in names:
        wanted = fold(name)
        if matches := [heading for heading, plain in folded if plain == wanted]:
            return [heading for heading in matches if heading == name] or matches
    return []


def _with_unit(role: str, ours: str, folded: Sequence[tuple[str, str]], label: str) -> list[str]:
    """The headings such as 幅員(m) and width_m. One in another unit is refused, not passed over for a default."""
    units, names = column_units().get(ours, []), [fold(name) for name in (ours, *known_headings()[role][ours])]
    plain_units, other = [fold(unit) for unit in units], []
    for name in names:
        matches = []
        for heading, plain in folded:
            if plain.startswith(name):
                stem, unit = without_unit(heading)
                if plain[len(name) :] in plain_units or (stem == name and (unit in plain_units or not units)):
                    matches.append(heading)
                elif stem == name:
                    other.append(heading)
        if matches:
            return matches
    if other:
        option = f'--field "{role}.{ours}={other[0]}"'
        raise InputError(
            f"{label}: the column '{other[0]}' does not seem to be in {units[0]}, as {ours} must be. "
            f"Convert and rename it. If it is, say {option}.",
            f"{label}: 列「{other[0]}」の単位が、{ours} の単位（{units[0]}）と違うようです。換算して列名を直してください。"
            f"単位が同じであれば {option} と指定してください。",
        )
    return []


def _cuts(name: str) -> set[str]:
    """What a shapefile leaves of a name."""
    encodings = ("utf-8", "cp932")
    return {name.encode(code, "ignore")[:_DBF_NAME_BYTES].decode(code, "ignore") for code in encodings} - {name}


@cache
def _cut_names(role: str) -> dict[str, list[str]]:
    owners: dict[str, list[str]] = {}
    for ours, others in known_headings()[role].items():
        for cut in {fold(cut) for name in (ours, *others) for cut in _cuts(name)}:
            owners.setdefault(cut, []).append(ours)
    return owners
