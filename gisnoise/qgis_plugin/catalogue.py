"""What `gisnoise qgis-plugin` recorded about the engine: its version, wheel, interpreter, settings and columns."""

import json
from functools import cache
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).parent


@cache
def catalogue() -> dict[str, Any]:
    return json.loads((FOLDER / "engine.json").read_text("utf-8"))
