"""Matching the user's column headings to ours."""

import re
from collections.abc import Mapping, Sequence
from functools import cache

from gisnoise.project.columns import InputColumn, foreign, heading_pattern, input_columns, tag_words
from gisnoise.support.messages import InputError
from gisnoise.support.text import fold

LEVELS = "  "  # between the rows of a table's heading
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
    lowest = [(heading, fold(heading.rpartition(LEVELS)[2])) for heading, _ in free if LEVELS in str(heading)]
    for ours, column in known.items():
        chosen = fields.get(f"{role}.{ours}")
        if chosen is None:
            matches = _named([ours, *column.headings], free) or _with_unit(role, column, free, label)
            matches = (
                matches
                or _by_parts(column, free)
                or _named([ours, *column.headings], lowest)
                or _with_unit(role, column, lowest, label)
            )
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


def _by_parts(column: InputColumn, folded: Sequence[tuple[str, str]]) -> list[str]:
    """The headings that have each of the column's `parts`, in any order, and besides them only its unit and filling."""
    if not column.parts:
        return []
    parts = [heading_pattern(part) for part in column.parts]
    units = sorted(map(fold, column.units), key=len, reverse=True)
    anything = "|".join([*parts, *map(re.escape, units), heading_pattern("filling")])
    return [
        heading
        for heading, plain in folded
        if all(re.search(part, plain) for part in parts) and not re.sub(anything, "", plain)
    ]


def spare_headings(role: str, theirs: Sequence[str]) -> list[str]:
    """The headings that are read besides those that were matched: other sources' IDs, tags and uses."""
    return [heading for heading in theirs if fold(heading) in _spare(role)]


@cache
def _spare(role: str) -> set[str]:
    tags = [name for names in tag_words().values() for name in names]
    more = {"roads": tags, "buildings": [*input_columns()["buildings"]["use"].headings, *foreign("underground")]}
    return set(map(fold, [*foreign("ids"), *more.get(role, ())]))


def unread_headings(role: str, theirs: Sequence[str], found: Mapping[str, str]) -> dict[str, list[str]]:
    """Our column → the headings that look like it, where it has none and they were not understood."""
    left = [heading for heading in theirs if heading not in found.values() and fold(heading) not in _spare(role)]
    wanting = [
        column for ours, column in input_columns().get(role, {}).items() if column.resembles and ours not in found
    ]
    like = {
        column.name: [str(name) for name in left if re.search(str(column.resembles), fold(name))] for column in wanting
    }
    return {ours: names for ours, names in like.items() if names}


def _with_unit(role: str, column: InputColumn, folded: Sequence[tuple[str, str]], label: str) -> list[str]:
    """The headings such as 幅員(m) and width_m. One in another unit is refused, not passed over for a default."""
    ours, units, names = column.name, column.units, [fold(name) for name in (column.name, *column.headings)]
    plain_units, other = [fold(unit) for unit in units], []
    for name in names:
        matches = []
        for heading, plain in folded:
            if plain.startswith(name):
                stem, unit = without_unit(plain)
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
