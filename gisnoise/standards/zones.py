"""From 用途地域 to the zone types (類型) of the noise standard."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path

from gisnoise.support.text import fold

EXCLUDED = "excluded"
UNZONED = "unzoned"
ZONE_TYPES = ("AA", "A", "B", "C", EXCLUDED)  # strictest first


def zone_key(name: object) -> str:
    return re.sub(r"^類型|(地域|類型)$", "", fold(name))


def zone_mapping(overrides: Mapping[str, str]) -> dict[str, str]:
    """`zone_key` of a name → its zone type, or `UNZONED`."""
    usual = tomllib.loads(Path(__file__).with_name("zones.toml").read_text("utf-8"))
    mapping = {zone_key(name): zone_type for zone_type, names in usual.items() for name in names}
    return mapping | {zone_key(name): zone_type for name, zone_type in overrides.items()}
