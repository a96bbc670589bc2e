"""Handing a raster layer to the engine as QGIS has it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsRasterFileWriter, QgsRasterNuller, QgsRasterPipe

from .files import file_of, source_parts
from .language import failure, say


class RasterInput:
    """Made on the thread that owns the layer. `hand_over` may then run on another."""

    def __init__(self, layer: Any) -> None:
        self.name, self.file, self.crs = layer.name(), file_of(layer), layer.crs()
        provider = layer.dataProvider()
        self._readable = layer.providerType() == "gdal"
        self._as_stored = (
            self._readable
            and self.file is not None
            and source_parts(layer).keys() == {"path"}
            and self.crs == provider.crs()
            and not provider.userNoDataValues(1)
            and provider.useSourceNoDataValue(1) == provider.sourceHasNoDataValue(1)
        )
        self._grid = (layer.width(), layer.height(), layer.extent())
        self._pipe = QgsRasterPipe()
        if self._readable and not self._as_stored:
            self._pipe.set(provider.clone())
            nuller = QgsRasterNuller()  # without which the writer ignores the user's no-data values
            nuller.setNoData(1, provider.userNoDataValues(1))
            self._pipe.insert(1, nuller)

    def hand_over(self, stem: Path, context: Any, feedback: Any) -> str:
        if self._as_stored:
            return str(self.file)
        copy = stem.with_suffix(".tif")
        if self._readable:
            outcome = QgsRasterFileWriter(str(copy)).writeRaster(
                self._pipe, *self._grid, self.crs, context.transformContext()
            )
            if outcome == 0:  # success, whose name changed in QGIS 3.32
                feedback.pushInfo(
                    say(
                        f"{self.name}: with the CRS and no-data values set in QGIS",
                        f"{self.name}: QGIS で設定された CRS と nodata 値を使用",
                    )
                )
                return str(copy)
        raise failure(
            f"The layer {self.name} cannot be read as elevations. Give a DEM file, such as a GeoTIFF, and not map tiles.",
            f"レイヤ「{self.name}」は標高として読めません。地図タイルではなく、GeoTIFF などの DEM ファイルを指定してください。",
        )
