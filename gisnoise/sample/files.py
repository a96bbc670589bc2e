"""The sample town as GeoJSON files and a project file."""

import json
from pathlib import Path

import numpy as np
import shapely

from gisnoise.project.project_file import PROJECT_FORMAT
from gisnoise.sample.town import Feature, make_town
from gisnoise.support.messages import InputError
from gisnoise.write.atomic import replacing

_CRS = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::6677"}}
_ORIGIN = np.array([5000.0, -52000.0])  # in Tokyo Bay, so that nobody takes it for a real place
_SITES = "site_id,section_id,distance,laeq_day,laeq_night\nM1,S1,0,72,67\nM2,S1,3,71,66\n"
_NEXT_YEAR = "measurements = 'sites.csv'\nprevious = 'result.gpkg'\n"


def sample_files() -> dict[str, str]:
    layers = make_town()
    files = {f"{name}.geojson": _geojson(name, features) for name, features in layers.items()}
    inputs = "".join(f"{name} = '{name}.geojson'\n" for name in layers)
    head = f"# A synthetic town, made by `gisnoise demo`.\nformat_version = {PROJECT_FORMAT}\nout = 'result.gpkg'\n"
    later = f"{head.replace('result.gpkg', 'next_year.gpkg')}\n[inputs]\n{inputs}{_NEXT_YEAR}"
    return files | {"town.toml": f"{head}\n[inputs]\n{inputs}", "next_year.toml": later, "sites.csv": _SITES}


def write_sample(folder: Path) -> Path:
    """Write the files, and return the project file. A file that the user has changed is not replaced."""
    files = {folder / name: text.encode() for name, text in sample_files().items()}
    for path, content in files.items():
        if path.is_file() and path.read_bytes() != content:
            raise InputError(
                f"{path} exists and is not the sample's, so it is not replaced. Choose another folder with --out.",
                f"{path} はサンプルと内容が異なるため、上書きしません。--out で別のフォルダを指定してください。",
            )
    for path, content in files.items():
        with replacing(path) as partial:
            partial.write_bytes(content)
    return folder / "town.toml"


def _geojson(name: str, features: list[Feature]) -> str:
    rows = []
    for shape, properties in features:
        placed = shapely.transform(shape, lambda xy: np.round(xy + _ORIGIN, 2))
        feature = {"type": "Feature", "properties": properties, "geometry": placed.__geo_interface__}
        rows.append(json.dumps(feature, ensure_ascii=False, separators=(",", ":")))
    head = f'"type":"FeatureCollection","name":"{name}","description":"Synthetic: not a real place","crs":{json.dumps(_CRS)}'
    return "{" + head + ',"features":[\n' + ",\n".join(rows) + "\n]}\n"
