"""The QGIS plugin. It runs in QGIS's own Python, 3.9 or later, and imports only QGIS and the standard library."""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import Plugin

    return Plugin(iface)
