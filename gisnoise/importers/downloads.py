"""Turning a project's `[downloads]` into its inputs. What has not changed is not imported again."""

import json
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from gisnoise.importers.base_map import fgd
from gisnoise.importers.citygml import plateau
from gisnoise.importers.openstreetmap import osm
from gisnoise.importers.road_structures import structures
from gisnoise.importers.section_table import table
from gisnoise.importers.traffic_census import census
from gisnoise.load.files.archives import files_under
from gisnoise.load.files.opening import split_layer
from gisnoise.project.project_file import Project
from gisnoise.support.messages import no_such_file
from gisnoise.write.atomic import replacing
from gisnoise.write.provenance import fingerprint

# Of each import: its file, its `run` values, and whether it is new.
Told = Callable[[Path, Mapping[str, str], bool], None]
_SETTINGS = {"encoding", "max_vertices", "lane_width", "layer_height"}  # those that an importer reads


def with_imports(project: Project, told: Told | None = None) -> Project:
    """The imports are kept in a folder beside the project file. What `[inputs]` names wins over them."""
    given, inputs = project.downloads, dict(project.inputs)
    if not given or project.file is None:
        return project
    folder, settings = project.file.with_suffix(".imported"), project.settings.model_dump(include=_SETTINGS)
    fields = {key: name for key, name in project.fields.items() if key.startswith(("roads.", "table."))}

    def imported(name: str, importer: Callable[..., dict[str, str]], files: dict[str, Any], **more: Any) -> str:
        out, record = folder / name, (folder / name).with_suffix(".json")
        stamp = fingerprint(_stamps(files), more, settings)
        kept = _read(record) if out.exists() else {}
        if new := kept.get("stamp") != stamp:
            kept = {"stamp": stamp, "run": importer(**files, **more, out=out, settings=settings)}
            with replacing(record) as path:
                path.write_text(json.dumps(kept), "utf-8")
        if told:
            told(out, kept["run"], new)
        for role in ("buildings", "zoning", "road_edges"):
            if f"read.{role}.written" in kept["run"]:
                inputs.setdefault(role, f"{out}:{role}")
        return str(out)

    for name, importer in (("plateau", plateau), ("fgd", fgd)):
        if name in given:
            imported(f"{name}.gpkg", importer, {"files": given[name]})
    if "fgd_dem" in given and "terrain" not in inputs:
        inputs["terrain"] = imported("dem.tif", fgd, {"files": given["fgd_dem"]})
    roads, own = inputs.get("roads"), {key: name for key, name in fields.items() if key.startswith("roads.")}
    table_left = "road_table" in given
    if roads is None and "census_sections" in given:
        files: dict[str, Any] = {name: given.get(f"census_{name}") for name in ("sections", "table", "hourly")}
        roads, own = imported("census.gpkg", census, files, fields=own, crs=project.crs), {}
    elif roads is None:
        roads = imported("osm.gpkg", osm, {"files": given["osm"], "traffic": given.get("road_table")})
        table_left = False
    if not project.roads_are_final:
        if "structures" in given:
            files = {"lines": given["structures"], "roads": roads}
            roads, own = imported("structures.gpkg", structures, files, fields=own, crs=project.crs), {}
        if table_left:
            theirs = own | {key: name for key, name in fields.items() if key.startswith("table.")}
            files = {"table": given["road_table"], "roads": roads}
            roads, own = imported("table.gpkg", table, files, fields=theirs, crs=project.crs), {}
    rest = {key: name for key, name in project.fields.items() if key not in fields}
    return replace(project, inputs=inputs | {"roads": roads}, fields=rest | own, downloads={})


def _stamps(files: Mapping[str, Any]) -> list[object]:
    """Each file's name, size and time, with those of a shapefile's other parts."""
    stamps: list[object] = [files]
    for given in files.values():
        for text in [given] if isinstance(given, str) else given or []:
            path = split_layer(text)[0]
            if not path.exists():
                raise no_such_file(path)
            parts = [
                *files_under([path]),
                *(path.with_suffix(end) for end in (".dbf", ".prj", ".cpg")),
                Path(f"{path}-wal"),
            ]
            stamps += [(part.name, part.stat().st_size, part.stat().st_mtime_ns) for part in parts if part.is_file()]
    return stamps


def _read(record: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(record.read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        return {}
