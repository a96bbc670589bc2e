"""Matching the user's column headings to ours."""

import re
from collections.abc import Mapping, Sequence
from functools import cache

from gisnoise.project.columns import InputColumn, input_columns
from gisnoise.support.messages import InputError
from gisnoise.support.text import fold

_DBF_NAME_BYTES = 10
_BRACKETED = re.compile(r"(.+?)[(\[【〔](.*)[)\]】〕]")


def check_fields(fields: Mapping[str, str], layers: Sequence[str]) -> None:
    """Refuse a `--field` that would have no effect."""
    for key in fields:
        layer, _, column = key.partition(".")
        if layer not in layers or column not in input_columns().get(layer, {}):
            raise InputError(
                f"--field {key} names no column of a layer that was given. Write it like roads.lanes=THEIRS; "
                "docs/inputs.md lists the columns.",
                f"--field {key} は、指定されたレイヤの列ではありません。roads.lanes=列名 のように書いてください。"
                "列の一覧は docs/inputs.md にあります。",
            )


def without_unit(heading: object) -> tuple[str, str | None]:
    """A heading, folded, and what it has in brackets at its end."""
    match = _BRACKETED.fullmatch(fold(heading))
    return (match[1], match[2]) if match else (fold(heading), None)


def match_headings(role: str, theirs: Sequence[str], fields: Mapping[str, str], label: str) -> dict[str, str]:
    """Our column → the heading that holds it."""
    known, folded, found = input_columns()[role], [(heading, fold(heading)) for heading in theirs], {}
    taken = {fold(heading) for key, heading in fields.items() if key.startswith(f"{role}.")}
    free = [(heading, plain) for heading, plain in folded if plain not in taken]
    for ours, column in known.items():
        chosen = fields.get(f"{role}.{ours}")
        if chosen is None:
            matches = _named([ours, *column.headings], free) or _with_unit(role, column, free, label)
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


def _with_unit(role: str, column: InputColumn, folded: Sequence[tuple[str, str]], label: str) -> list[str]:
    """The headings such as 幅員(m) and width_m. One in another unit is refused, not passed over for a default."""
    ours, units, names = column.name, column.units, [fold(name) for name in (column.name, *column.headings)]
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
    for ours, column in input_columns()[role].items():
        for cut in {fold(cut) for name in (ours, *column.headings) for cut in _cuts(name)}:
            owners.setdefault(cut, []).append(ours)
    return owners
