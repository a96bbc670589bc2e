"""What every import does: guard its target, keep count, and write layers with a `run` layer."""

import os
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import geopandas as gpd
import pandas as pd
import shapely
from pyproj import CRS

from gisnoise.load.files.archives import Member, files_under, members
from gisnoise.load.files.opening import split_layer
from gisnoise.load.files.readers import Source
from gisnoise.project.project_file import FilePath
from gisnoise.project.settings import make_settings
from gisnoise.support.messages import InputError, speaking
from gisnoise.support.notes import Notes
from gisnoise.write.geopackage import OutputLayer, check_geopackage_target, write_geopackage
from gisnoise.write.provenance import run_table
from gisnoise.write.tables import to_arrow, users_to_arrow

Files: TypeAlias = FilePath | Sequence[FilePath]
Layers: TypeAlias = Files | gpd.GeoDataFrame
Options: TypeAlias = Mapping[str, Any] | None

KIND = "import"
_LISTED = 1000
_CREDITS = " / "


@cache
def facts() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("facts.toml").read_text("utf-8"))


def listed(given: Layers | None) -> list[Any]:
    """One input or several, as a list of path texts and GeoDataFrames."""
    if given is None:
        return []
    several = [given] if isinstance(given, str | os.PathLike | pd.DataFrame) else list(given)
    return [os.fspath(one) if isinstance(one, os.PathLike) else one for one in several]


class Job:
    def __init__(self, name: str, out: FilePath, inputs: Mapping[str, Layers | None], settings: Options) -> None:
        self.out, self.notes, self.settings = Path(out).expanduser(), Notes(), make_settings(settings or {})
        self.values: dict[str, object] = {"kind": KIND, "importer": name}
        self._credits = [facts()["credit"][name]] if name in facts()["credit"] else []
        self._paths: list[Path] = []
        for role, given in inputs.items():
            if texts := [one for one in listed(given) if isinstance(one, str)]:
                self.values[f"input.{role}.source"] = "; ".join(texts)
                self._paths += [split_layer(text)[0] for text in texts]

    def input_files(self) -> list[Path]:
        return files_under(self._paths)

    def check_geopackage(self) -> None:
        check_geopackage_target(self.out, self.input_files(), KIND)

    def members(self, files: Files, suffixes: tuple[str, ...]) -> Iterator[Member]:
        return members((Path(one).expanduser() for one in listed(files)), suffixes)

    def credit(self, source: Source) -> None:
        self._credits += source.credit.split(_CREDITS) if source.credit else []

    def credit_to(self, name: str) -> None:
        self._credits.append(facts()["credit"][name])

    def name_them(self, layer: str, code: str, names: Iterable[object]) -> None:
        """Count things that were left out, and list the first of them."""
        if every := list(map(str, names)):
            self.notes.add("flagged", layer, code, len(every))
            self.values[f"listed.{layer}.{code}"] = ", ".join(list(dict.fromkeys(every))[:_LISTED])

    def run(self) -> pd.DataFrame:
        credit = {"credit": _CREDITS.join(dict.fromkeys(self._credits))} if self._credits else {}
        return run_table(self.values | credit | {note.key: note.rows for note in self.notes})

    def write(self, layers: Mapping[str, pd.DataFrame], crs: CRS) -> dict[str, str]:
        """Write the layers that have rows. Each has its shapes in `geometry`."""
        output = {}
        for name, frame in layers.items():
            if len(frame):
                self.notes.add("read", name, "written", len(frame))
                lines = shapely.get_dimensions(
                    frame["geometry"].to_numpy(object, na_value=None)
                ).max() == 1 or name in ("roads", "unmatched")
                output[name] = OutputLayer.whole(users_to_arrow(frame), "MultiLineString" if lines else "MultiPolygon")
        run = self.run()
        write_geopackage(output | {"run": OutputLayer.whole(to_arrow(run))}, crs, self.out)
        return dict(zip(run["key"], run["value"], strict=True))


@contextmanager
def importing(
    name: str, out: FilePath, inputs: Mapping[str, Layers | None], lang: str | None, settings: Options = None
) -> Iterator[Job]:
    with speaking(lang):
        job = Job(name, out, inputs, settings)
        job.check_geopackage()
        yield job


def nothing_found(files: Files, en: str, ja: str) -> InputError:
    names = ", ".join(one if isinstance(one, str) else "GeoDataFrame" for one in listed(files))
    return InputError(
        f"{names}: no {en} found. Check that it is the right download.",
        f"{names}: {ja}が見つかりません。ダウンロードしたデータを確認してください。",
    )
