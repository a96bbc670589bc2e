"""Handing a vector layer to the engine as QGIS has it, which is not always as its file has it."""

from __future__ import annotations

import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorFileWriter,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QVariant

from .files import file_of, source_parts
from .language import failure, say
from .process import Cancelled
from .results import query, tables_of

_FID = "gisnoise_fid"
_PLAIN_TYPES = (QVariant.Bool, QVariant.Int, QVariant.LongLong, QVariant.Double, QVariant.String)
_DATE_TYPES = (QVariant.Date, QVariant.DateTime)


class VectorInput:
    """Made on the thread that owns the layer. `hand_over` may then run on another."""

    def __init__(self, layer: Any, source: Any, value: Any, columns: Collection[str]) -> None:
        """`value` is the parameter as it was given, and `columns` are those that the user picked."""
        self.name, self.file, self.crs = layer.name(), file_of(layer), source.sourceCrs()
        self._source = source
        self._differences = _differences(layer, value)
        self._address = None if self._differences else _address(layer, columns)
        # The engine repairs and counts invalid shapes, so QGIS filters them only if this input was told to.
        self._checked = isinstance(value, QgsProcessingFeatureSourceDefinition) and bool(
            value.flags & QgsProcessingFeatureSourceDefinition.Flag.FlagOverrideDefaultGeometryCheck
        )

    def hand_over(self, stem: Path, context: Any, feedback: Any) -> str:
        """The layer's own file if that says the same as QGIS, and otherwise a copy at `stem`."""
        if self._address:
            return self._address
        copy = stem.with_suffix(".gpkg")
        count = self._write(copy, context, feedback)
        text = say(f"{self.name}: features used: {count:,}", f"{self.name}: {count:,} 件の地物を使用")
        if self._differences:
            text += say(" ({})", "（{}）").format(say(", ", "、").join(self._differences))
        (feedback.pushWarning if self._differences or not count else feedback.pushInfo)(text)
        if "\N{REPLACEMENT CHARACTER}" in "".join(self._source.fields().names()):
            feedback.pushWarning(
                say(
                    f"{self.name}: garbled column names are not recognised. Set the encoding in Layer Properties > Source.",
                    f"{self.name}: 文字化けした列名は認識されません。レイヤのプロパティの「ソース」で文字コードを設定してください。",
                )
            )
        if self.file and self.file.suffix.lower() == ".gpkg" and "run" in tables_of(self.file):
            _copy_record(self.file, copy)
        return f"{copy}|layername={copy.stem}"

    def _write(self, path: Path, context: Any, feedback: Any) -> int:
        fields, as_text = QgsFields(), []
        # The engine names a feature by its ID, in messages and where it has no other, so the copy keeps QGIS's.
        fields.append(QgsField(_FID, QVariant.LongLong))
        for number, field in enumerate(self._source.fields()):
            known = field.type() in _PLAIN_TYPES + _DATE_TYPES
            # With no length or precision, to which QGIS would cut the values.
            fields.append(QgsField(field.name(), field.type() if known else QVariant.String))
            as_text += [] if known else [number]
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.fileEncoding, options.layerName = "GPKG", "UTF-8", path.stem
        options.layerOptions = [f"FID={_FID}", "GEOMETRY_NAME=gisnoise_geometry", "SPATIAL_INDEX=NO"]
        kind = QgsWkbTypes.multiType(QgsWkbTypes.linearType(self._source.wkbType()))
        writer = QgsVectorFileWriter.create(str(path), fields, kind, self.crs, context.transformContext(), options)
        count, total = 0, max(self._source.featureCount(), 1)
        try:
            self._check(writer, writer.hasError() == QgsVectorFileWriter.WriterError.NoError)
            for count, (fid, feature) in enumerate(self._features(), 1):
                if feedback.isCanceled():
                    raise Cancelled
                values = feature.attributes()
                for number in as_text:
                    values[number] = str(values[number]) if values[number] else None
                row = QgsFeature(fields)
                row.setAttributes([fid, *values])
                row.setGeometry(_straightened(feature.geometry()))
                self._check(writer, writer.addFeature(row))
                if count % 1000 == 0:
                    feedback.setProgress(min(100, 100 * count / total))
            self._check(writer, writer.flushBuffer())
        finally:
            del writer  # which closes the file
        return count

    def _features(self) -> Iterator[tuple[int, Any]]:
        """Features that are not saved yet have negative IDs. They come last, numbered after the others."""
        unchecked = () if self._checked else (QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks,)
        unsaved, highest = [], 0
        for feature in self._source.getFeatures(QgsFeatureRequest(), *unchecked):
            if feature.id() < 0:
                unsaved.append(feature)
            else:
                highest = max(highest, feature.id())
                yield feature.id(), feature
        yield from enumerate(unsaved, highest + 1)

    def _check(self, writer: Any, succeeded: bool) -> None:
        if not succeeded:
            reason = writer.errorMessage()
            raise failure(
                f"The layer {self.name} could not be copied for the engine: {reason} Export it as a GeoPackage, and use that.",
                f"レイヤ「{self.name}」を計算エンジンに渡せません（{reason}）。GeoPackage にエクスポートしてから指定してください。",
            )


def _copy_record(source: Path, copy: Path) -> None:
    """The `run` table of an imported file holds the credit that the report must show."""
    if {"key", "value"} <= {name for (name,) in query(source, "SELECT name FROM pragma_table_info('run')")}:
        with closing(sqlite3.connect(copy)) as database, database:
            database.execute("CREATE TABLE run (fid INTEGER PRIMARY KEY, key TEXT, value TEXT)")
            database.execute("INSERT INTO gpkg_contents (table_name, data_type) VALUES ('run', 'attributes')")
            database.executemany(
                "INSERT INTO run (key, value) VALUES (?, ?)", query(source, "SELECT key, value FROM run")
            )


def _straightened(geometry: Any) -> Any:
    if QgsWkbTypes.isCurvedType(geometry.wkbType()):
        geometry.convertToStraightSegment()
    return geometry


def _differences(layer: Any, value: Any) -> list[str]:
    """The ways in which the input is not simply the layer's stored data, to tell the user."""
    found = {
        say("filtered", "フィルタを適用"): layer.subsetString() or getattr(value, "filterExpression", ""),
        say("selected features only", "選択した地物のみ"): getattr(value, "selectedFeaturesOnly", False),
        say("limited in number", "地物数を制限"): getattr(value, "featureLimit", -1) != -1,
        say("with unsaved edits", "未保存の編集を含む"): layer.isModified(),
        say(f"CRS set to {layer.crs().authid()}", f"CRS を {layer.crs().authid()} に設定"): (
            layer.crs() != layer.dataProvider().crs()
        ),
    }
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        overridden = value.flags & QgsProcessingFeatureSourceDefinition.Flag.FlagOverrideDefaultGeometryCheck
        found[say("with its own rule for invalid features", "無効な地物の扱いを個別に指定")] = overridden
    return [text for text, holds in found.items() if holds]


def _address(layer: Any, columns: Collection[str]) -> str | None:
    """The layer as the engine would open it, if it is sure to read the same there.

    That rules out a shapefile or a CSV, whose encoding and types are QGIS's reading of it.
    """
    provider, parts, path = layer.dataProvider(), source_parts(layer), file_of(layer)
    if layer.providerType() != "ogr" or path is None or path.suffix.lower() not in (".gpkg", ".geojson"):
        return None
    log = path.with_name(f"{path.name}-wal")
    same = (
        parts.keys() <= {"path", "layerName"}
        and ("layerName" in parts or len(provider.subLayers()) == 1)
        and provider.encoding().upper() == "UTF-8"
        and layer.fields().names() == provider.fields().names()  # no joins or virtual fields
        and not {provider.fields().at(number).name() for number in provider.pkAttributeIndexes()} & set(columns)
        and not QgsWkbTypes.isCurvedType(layer.wkbType())
        and not (log.exists() and log.stat().st_size)  # saved edits that the file's digest would miss
    )
    if not same:
        return None
    return f"{path}|layername={parts['layerName']}" if "layerName" in parts else str(path)
