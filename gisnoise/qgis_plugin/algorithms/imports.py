"""The importers: public data and users' tables as input layers."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorDestination,
)

from .. import forms
from ..language import failure, say
from ..results import Shown, has_rows, layer_title, tables_of
from .base import OUTPUT, Command, Run, crs_parameter, options

_KINDS = QgsProcessing.SourceType
_UNMATCHED = (
    "Lines that get no traffic are kept in a layer of their own, and are not evaluated. The log counts them.",
    "交通量を結合できなかった線は別のレイヤに残り、評価には使われません。件数はログに表示されます。",
)


class Import(Command):
    toolbox_group = ("Import", "データの取込")

    def add_inputs(self) -> None:
        raise NotImplementedError

    def inputs(self, run: Run) -> list[str]:
        raise NotImplementedError

    def destination(self) -> Any:
        return QgsProcessingParameterVectorDestination(OUTPUT, say("Imported layers", "取込結果"))

    def initAlgorithm(self, configuration: Any = None) -> None:
        self.add_inputs()
        label = say("Other settings, one a line: KEY=VALUE", "その他の設定（1 行に 1 つ。キー=値）")
        self.addParameter(forms.lines("SETTINGS", label))
        self.addParameter(self.destination())

    def arguments(self, run: Run) -> list[str]:
        return [*self.inputs(run), *options(set=run.lines("SETTINGS"), out=run.out)]

    def shown(self, out: Path) -> list[Shown]:
        order = ("unmatched", "roads", "buildings", "zoning", "run")
        return [Shown(layer_title(table), out, table) for table in order if table in tables_of(out)]

    def add_files(self, key: str, label: str) -> None:
        self.addParameter(QgsProcessingParameterMultipleLayers(key, label, _KINDS.TypeFile, optional=True))

    def add_layer(self, key: str, label: str, kind: Any) -> None:
        self.addParameter(QgsProcessingParameterFeatureSource(key, label, [kind]))

    def add_column(self, key: str, label: str, layer: str) -> None:
        label += say(" (found by its name unless set)", "（未設定なら列名から判断）")
        self.addParameter(QgsProcessingParameterField(key, label, None, layer, optional=True))

    def add_headings(self, example: str) -> None:
        label = say(f"Other columns, one a line: {example}=YOURS", f"その他の列（1 行に 1 つ。例: {example}=列名）")
        self.addParameter(forms.lines("FIELDS", label))

    def road_lines(self, run: Run, key: str) -> str:
        """Given an earlier import's own file, the engine tries its unmatched lines again. A copy has none."""
        address, file = run.layer(key), self.layers[key].file
        if (
            file
            and not address.startswith(str(file))
            and file.suffix.lower() == ".gpkg"
            and has_rows(file, "unmatched")
        ):
            run.feedback.pushWarning(
                say(
                    f"Only the chosen layer is read, and no other lines of {file.name}, such as those with no traffic.",
                    f"読み込むのは指定したレイヤだけです。{file.name} の他の線（交通量を結合できなかった線など）は引き継ぎません。",
                )
            )
        return address

    def fields(self, run: Run, pickers: dict[str, str]) -> list[str]:
        return [f"{ours}={run.text(key)}" for ours, key in pickers.items() if run.text(key)] + run.lines("FIELDS")


class ImportFiles(Import):
    """An importer of downloads."""

    def add_inputs(self) -> None:
        self.add_files("FILES", say("Files or zips", "ファイルまたは ZIP"))
        self.addParameter(forms.folder("FOLDER", say("Folder", "フォルダ")))

    def inputs(self, run: Run) -> list[str]:
        given = [*run.files("FILES"), *filter(None, [run.file("FOLDER")])]
        if not given:
            raise failure("Choose files, a folder or both.", "ファイルかフォルダを指定してください。")
        return given


class Plateau(ImportFiles):
    key, command = "importplateau", ("import", "plateau")
    title = ("Import PLATEAU", "PLATEAU の取込")
    paragraphs = (
        (
            "Reads buildings, with their height, storeys and use, and zoning from PLATEAU's CityGML. The zip need not "
            "be unpacked.",
            "PLATEAU の CityGML から、建物（高さ・階数・用途）と用途地域を取り込みます。ZIP は展開せずに指定できます。",
        ),
    )


class BaseMap(ImportFiles):
    key, command = "importfgd", ("import", "fgd")
    title = ("Import base map buildings", "基盤地図情報の取込（建物）")
    paragraphs = (
        (
            "Reads building outlines from GSI's Fundamental Geospatial Data. They have no height or use, so the "
            "evaluation assumes those.",
            "基盤地図情報（基本項目）から建物の外形を取り込みます。高さと用途は含まれないため、評価のときに仮定されます。",
        ),
    )


class Elevation(ImportFiles):
    key, command = "importdem", ("import", "fgd")
    title = ("Import base map elevations", "基盤地図情報の取込（標高）")
    paragraphs = (
        (
            "Joins the elevation tiles of GSI's Fundamental Geospatial Data into one GeoTIFF, to use as terrain.",
            "基盤地図情報（数値標高モデル）を 1 つの GeoTIFF にまとめます。面的評価の「標高（DEM）」に使えます。",
        ),
    )

    def destination(self) -> Any:
        return QgsProcessingParameterRasterDestination(OUTPUT, layer_title("terrain"))

    def shown(self, out: Path) -> list[Shown]:
        return [Shown(layer_title("terrain"), out)]


class OpenStreetMap(ImportFiles):
    key, command = "importosm", ("import", "osm")
    title = ("Import OpenStreetMap", "OpenStreetMap の取込")
    paragraphs = (
        (
            "Reads roads and buildings from PBF, XML or Overpass JSON. OpenStreetMap has no traffic: give a table of "
            "it by way, name, route or class, here or later.",
            "PBF、XML、Overpass JSON から道路と建物を取り込みます。OpenStreetMap に交通量はないため、"
            "ウェイ・路線名・種別ごとの表をここで指定するか、後から結合してください。",
        ),
        _UNMATCHED,
    )

    def add_inputs(self) -> None:
        super().add_inputs()
        self.add_files("TRAFFIC", say("Traffic table (CSV or Excel)", "交通量の表（CSV または Excel）"))
        self.add_headings("table.light_day")

    def inputs(self, run: Run) -> list[str]:
        return [*super().inputs(run), *options(traffic=run.files("TRAFFIC"), field=run.lines("FIELDS"))]


class Census(Import):
    key, command = "importcensus", ("import", "census")
    title = ("Import the traffic census", "道路交通センサスの取込")
    paragraphs = (
        (
            "Joins the road traffic census to lines that carry its section numbers. Give the table by section, the "
            "hourly table or, best, both.",
            "道路交通センサスを、交通調査基本区間番号を持つ線に結合します。"
            "箇所別基本表と時間帯別交通量表は一方だけでも使えますが、両方の指定をおすすめします。",
        ),
        _UNMATCHED,
    )

    def add_inputs(self) -> None:
        self.add_layer("SECTIONS", say("Section lines", "区間の線"), _KINDS.TypeVectorLine)
        self.add_column("SECTION_ID", say("Column of section numbers", "交通調査基本区間番号の列"), "SECTIONS")
        self.add_files("TABLE", say("Table by section (kasyo)", "箇所別基本表（kasyo）"))
        self.add_files("HOURLY", say("Hourly table (zkntrf)", "時間帯別交通量表（zkntrf）"))
        self.add_headings("roads.lanes")
        self.addParameter(crs_parameter())

    def inputs(self, run: Run) -> list[str]:
        return [
            *options(sections=self.road_lines(run, "SECTIONS"), table=run.files("TABLE"), hourly=run.files("HOURLY")),
            *options(field=self.fields(run, {"roads.section_id": "SECTION_ID"}), crs=run.crs()),
        ]


class SectionTable(Import):
    key, command = "importtable", ("import", "table")
    title = ("Import a table of traffic or measurements", "交通量・実測値の表の取込")
    paragraphs = (
        (
            "Joins a CSV or Excel table to the roads by section number. Its cells replace the roads' values, except "
            "where they are blank.",
            "CSV または Excel の表を、区間番号で道路に結合します。表の値が道路の値に優先し、空欄のセルは道路の値を残します。",
        ),
        _UNMATCHED,
    )

    def add_inputs(self) -> None:
        self.add_layer("ROADS", layer_title("roads"), _KINDS.TypeVectorLine)
        self.add_column("SECTION_ID", say("Column of section numbers", "区間番号の列"), "ROADS")
        self.addParameter(QgsProcessingParameterFile("TABLE", say("Table (CSV or Excel)", "表（CSV または Excel）")))
        self.addParameter(QgsProcessingParameterString("SHEET", say("Excel sheet", "Excel のシート名"), optional=True))
        self.add_headings("table.light_day")
        self.addParameter(crs_parameter())

    def inputs(self, run: Run) -> list[str]:
        table = ":".join(filter(None, [run.file("TABLE"), run.text("SHEET")]))
        fields = self.fields(run, {"roads.section_id": "SECTION_ID"})
        return [table, *options(roads=self.road_lines(run, "ROADS"), field=fields, crs=run.crs())]


class Structures(ImportFiles):
    key, command = "importstructures", ("import", "structures")
    title = ("Import road structures", "道路構造の取込")
    paragraphs = (
        (
            "Gives roads the viaducts and tunnels of OpenStreetMap or of 国土数値情報 N13. Heights are assumed, and flagged.",
            "OpenStreetMap または国土数値情報 N13 の高架・トンネルを道路に付与します。高さは仮定値で、フラグが付きます。",
        ),
    )

    def add_inputs(self) -> None:
        self.add_layer("ROADS", layer_title("roads"), _KINDS.TypeVectorLine)
        super().add_inputs()
        self.addParameter(crs_parameter())

    def inputs(self, run: Run) -> list[str]:
        return [*super().inputs(run), *options(roads=self.road_lines(run, "ROADS"), crs=run.crs())]


class Households(Import):
    key, command = "importhouseholds", ("import", "households")
    title = ("Import census households", "国勢調査の世帯数の取込")
    paragraphs = (
        (
            "Shares each small area's households among its buildings, as their dwellings. Give all the buildings of "
            "those areas, and not only the ones beside the roads.",
            "国勢調査の小地域ごとの世帯数を、その地域の建物に戸数として配分します。"
            "沿道の建物だけでなく、地域内のすべての建物を指定してください。",
        ),
    )

    def add_inputs(self) -> None:
        self.add_layer("AREAS", say("Small areas (e-Stat)", "小地域の境界（e-Stat）"), _KINDS.TypeVectorPolygon)
        self.add_column("AREA_ID", say("Column of area codes", "地域コードの列"), "AREAS")
        self.add_column("HOUSEHOLDS", say("Column of households", "世帯数の列"), "AREAS")
        self.add_layer("BUILDINGS", layer_title("buildings"), _KINDS.TypeVectorPolygon)
        self.add_files(
            "TABLE", say("Table of households, if the areas lack them", "世帯数の表（境界データにない場合）")
        )
        self.add_headings("buildings.use")
        self.addParameter(crs_parameter())

    def inputs(self, run: Run) -> list[str]:
        fields = self.fields(run, {"areas.area_id": "AREA_ID", "areas.households": "HOUSEHOLDS"})
        given = options(buildings=run.layer("BUILDINGS"), table=run.files("TABLE"), field=fields, crs=run.crs())
        return [run.layer("AREAS"), *given]
