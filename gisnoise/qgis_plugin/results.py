"""Putting a run's layers into the project: styled, named and in one group."""

from __future__ import annotations

import sqlite3
from collections.abc import Sequence
from contextlib import closing
from itertools import chain, count
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsMapLayerStyle, QgsProcessingContext, QgsRasterLayer, QgsVectorLayer

from .language import failure, say
from .process import on_main_thread


class Shown(NamedTuple):
    title: str
    path: Path
    table: str | None = None  # None for a raster
    visible: bool = True
    band: int = 1

    @property
    def address(self) -> str:
        return f"{self.path}|layername={self.table}" if self.table else str(self.path)


def layer_title(table: str) -> str:
    titles = {
        "roads": say("Roads", "道路"),
        "buildings": say("Buildings", "建物"),
        "zoning": say("Zoning", "用途地域"),
        "barriers": say("Barriers", "遮音壁"),
        "receivers": say("Receivers", "受音点"),
        "households": say("Census households (small areas)", "世帯数（国勢調査 小地域）"),
        "boundary": say("Boundary", "評価する区域"),
        "measurements": say("Measurements", "測定値"),
        "measurement_table": say("Measurements as a CSV or Excel table", "測定値の表（CSV、Excel）"),
        "addresses": say("Address points", "住所の点（CSV など）"),
        "remedies": say("Remedies", "対策"),
        "previous": say("Last year's result", "前年度の結果"),
        "baseline": say("Result whose calibration to keep", "補正量を保つ結果（対策の予測など）"),
        "road_edges": say("Road edges or road polygons", "道路縁または道路の面"),
        "terrain": say("Terrain (DEM)", "標高（DEM）"),
        "sections": say("Sections", "評価区間"),
        "summary": say("Summary", "集計"),
        "unmatched": say("Lines with no traffic", "交通量を結合できなかった線"),
        "transitions": say("Changes of class", "区分の変化"),
        "run": say("Record of the run", "計算条件の記録"),
    }
    return titles.get(table, table)


def query(path: Path, sql: str, *values: Any) -> list[Any]:
    # Not a file: URI, which SQLite refuses for a network share.
    with closing(sqlite3.connect(path)) as database:
        return database.execute(sql, values).fetchall()


def has_rows(path: Path, table: str) -> bool:
    return table in tables_of(path) and bool(query(path, 'SELECT 1 FROM "{}" LIMIT 1'.format(table.replace('"', '""'))))


def tables_of(path: Path) -> list[str]:
    return [name for (name,) in query(path, "SELECT table_name FROM gpkg_contents")]


def add_to_project(project: Any, title: str, layers: Sequence[Shown], context: Any) -> None:
    """`layers` run from the top down. Those whose names are taken get the run's name, or a number, after them."""
    taken = {layer.name() for layer in project.mapLayers().values()}
    endings = chain(["", f" ({title})"], (f" ({title} {number})" for number in count(2)))
    ending = next(end for end in endings if not any(shown.title + end in taken for shown in layers))
    layers = [shown._replace(title=shown.title + ending) for shown in layers]
    if not on_main_thread():
        # Inside a model, where only Processing may touch the project. It groups layers from QGIS 3.32 on.
        for shown in layers:
            if shown.visible:
                details = QgsProcessingContext.LayerDetails(shown.title, project, "")
                details.forceName, details.groupName = True, title
                # Opened here, because Processing would open it without its style.
                context.addLayerToLoadOnCompletion(
                    context.temporaryLayerStore().addMapLayer(_open(shown)).id(), details
                )
        return
    opened = [(_open(shown), shown.visible) for shown in layers]
    group = project.layerTreeRoot().insertGroup(0, title)
    for layer, visible in opened:
        node = group.addLayer(project.addMapLayer(layer, False))
        node.setItemVisibilityChecked(visible)
        node.setExpanded(visible)


def _open(shown: Shown) -> Any:
    layer = (
        QgsVectorLayer(shown.address, shown.title, "ogr") if shown.table else QgsRasterLayer(shown.address, shown.title)
    )
    if not layer.isValid():
        raise failure(
            f"{shown.address} was written, but QGIS cannot open it.",
            f"{shown.address} を出力しましたが、QGIS で開けません。",
        )
    if shown.table:
        _offer_styles(layer, shown.path, shown.table)
    elif shown.band != 1:
        renderer = layer.renderer()
        (renderer.setInputBand if hasattr(renderer, "setInputBand") else renderer.setBand)(shown.band)
    return layer


def _offer_styles(layer: Any, path: Path, table: str) -> None:
    """QGIS loads the file's default style by itself. Put the others in the layer's Styles menu."""
    if "layer_styles" not in tables_of(path):
        return
    styles = layer.styleManager()
    sql = "SELECT styleName, styleQML, useAsDefault FROM layer_styles WHERE f_table_name = ?"
    for name, qml, default in query(path, sql, table):
        if default:
            styles.renameStyle(styles.currentStyle(), name)
        else:
            styles.addStyle(name, QgsMapLayerStyle(qml))
