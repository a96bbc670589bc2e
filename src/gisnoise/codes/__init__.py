"""What each flag, status and note means. The TOML files beside this one hold the wording, by topic."""

import tomllib
from functools import cache
from pathlib import Path

from gisnoise.messages import Text


@cache
def catalogue() -> dict[str, dict[str, Text]]:
    """Topic → code → meaning."""
    return {
        path.stem: {code: Text(**both) for code, both in tomllib.loads(path.read_text("utf-8")).items()}
        for path in sorted(Path(__file__).parent.glob("*.toml"))
    }


def explain(code: str) -> Text:
    """The meaning of a code. A plugin's own code stands for itself."""
    return next((topic[code] for topic in catalogue().values() if code in topic), Text(code, code))
