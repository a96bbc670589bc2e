"""What was read, repaired, assumed and flagged, counted for the user and the `run` layer."""

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from gisnoise.support.messages import Text

Kind = Literal["read", "repaired", "assumed", "status", "flagged"]
KINDS: dict[Kind, Text] = {
    "read": Text("read", "読込"),
    "repaired": Text("repaired", "修復"),
    "assumed": Text("assumed", "仮定"),
    "status": Text("status", "状態"),
    "flagged": Text("flagged", "注意"),
}


class Note(NamedTuple):
    kind: Kind
    layer: str
    code: str
    rows: int

    @property
    def key(self) -> str:
        """Its key in the `run` layer."""
        return f"{self.kind}.{self.layer}.{self.code}"


class Notes:
    def __init__(self) -> None:
        self._counts: dict[tuple[Kind, str, str], int] = {}
        self.unread: dict[str, list[str]] = {}  # "layer.column" → headings that look like it, and were not understood

    def add(self, kind: Kind, layer: str, code: str, rows: int) -> None:
        if rows or kind == "read":
            self._counts[kind, layer, code] = self._counts.get((kind, layer, code), 0) + int(rows)

    def move(self, kind: Kind, layer: str, old: str, new: str, rows: int) -> None:
        """Count some rows under another code, now that more is known of them."""
        self.add(kind, layer, old, max(0, self._counts.pop((kind, layer, old), 0) - rows))
        self.add(kind, layer, new, rows)

    def __iter__(self) -> Iterator[Note]:
        notes = (Note(*key, rows) for key, rows in self._counts.items())
        return iter(sorted(notes, key=lambda note: list(KINDS).index(note.kind)))

    def to_show(self) -> list[Note]:
        """Without the flags that only repeat an assumption or a repair, or that receivers pass on to their buildings."""
        told = {note.code for note in self if note.kind in ("assumed", "repaired")}
        on_buildings = {note.code for note in self if note.layer == "buildings"}

        def repeats(note: Note) -> bool:
            return note.code in told or (note.layer == "receivers" and note.code in on_buildings)

        return [note for note in self if note.kind != "flagged" or not repeats(note)]

    @classmethod
    def from_run(cls, run: Mapping[str, str]) -> "Notes":
        """The notes among the keys and values of a `run` layer."""
        notes = cls()
        for key, value in run.items():
            kind, *rest = key.split(".", 2)
            if kind in KINDS and len(rest) == 2:
                notes.add(kind, rest[0], rest[1], int(value))
        return notes

    def unread_values(self) -> dict[str, str]:
        """For the `run` layer."""
        return {f"unread.{ours}": ", ".join(names) for ours, names in self.unread.items()}
