"""What each flag, status and note means. The TOML files beside this one hold the wording, by topic."""

import tomllib
from functools import cache
from itertools import chain
from pathlib import Path

from gisnoise.project.columns import input_columns
from gisnoise.support.messages import Text


@cache
def catalogue() -> dict[str, dict[str, Text]]:
    """Topic → code → meaning."""
    return {
        path.stem: {code: Text(**both) for code, both in tomllib.loads(path.read_text("utf-8")).items()}
        for path in sorted(Path(__file__).parent.glob("*.toml"))
    }


def explain(code: str) -> Text:
    """The meaning of a code. A column's default needs no wording of its own, and a plugin's code stands for itself."""
    worded = (topic[code] for topic in catalogue().values() if code in topic)
    defaults = (
        Text(f"No {name}: its default was taken", f"{column.alias}なし（既定値を使用）")
        for columns in input_columns().values()
        for name, column in columns.items()
        if column.assumed_code == code
    )
    return next(chain(worded, defaults), Text(code, code))
