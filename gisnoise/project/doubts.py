"""The assumptions that a headline may name. `doubts.toml` holds them."""

import tomllib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple


class Doubt(NamedTuple):
    what: list[str]  # English and Japanese
    remedy: list[str]
    louder: int = 0  # dB by which a level may truly be higher,
    quieter: int = 0  # and lower
    flags: Sequence[str] = ()  # that mark the dwellings; its own code unless set


@cache
def doubts() -> dict[str, Doubt]:
    content = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    return {code: Doubt(**values) for code, values in content.items()}
