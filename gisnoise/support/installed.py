"""The entry points of the installed packages."""

import os
import sys
from functools import lru_cache
from importlib.metadata import EntryPoints, entry_points
from pathlib import Path


def installed(group: str) -> EntryPoints:
    """Finding them reads every package's metadata, so that is done again only when a folder of the path has changed."""
    folders = (Path(name) for name in sys.path)
    return _scan(tuple((os.fspath(folder), folder.stat().st_mtime_ns) for folder in folders if folder.exists())).select(
        group=group
    )


@lru_cache(maxsize=1)
def _scan(_: tuple[tuple[str, int], ...]) -> EntryPoints:
    found = entry_points()
    return EntryPoints(
        point for group in found.groups if group.startswith("gisnoise.") for point in found.select(group=group)
    )
