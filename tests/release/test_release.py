"""The release of commit e7b87ec keeps working. `e7b87ec/` holds what that commit offered and wrote: never edit it."""

import inspect
import json
import shutil
from importlib import import_module
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import reference as ref
import typer
from conftest import ROOT, installed
from scenes import X0, close, flags, houses, points, roads
from shapely import box

import gisnoise
from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.cli.app import app
from gisnoise.load.headings import match_headings
from gisnoise.project.codes import catalogue
from gisnoise.project.columns import input_columns, vocabulary
from gisnoise.project.settings import Settings, make_settings
from gisnoise.report import compare, explain, write_report

RELEASE = Path(__file__).with_name("e7b87ec")
SURFACE = json.loads((RELEASE / "surface.json").read_text("utf-8"))


@pytest.mark.parametrize("name", SURFACE["names"])
def test_a_public_name_keeps_its_members_and_arguments(name):
    module, _, member = name.rpartition(".")
    now, then = getattr(import_module(module), member), SURFACE["names"][name]
    assert member in import_module(module).__all__
    assert set(then.get("members", ())) <= {*dir(now), *getattr(now, "__annotations__", ())}
    if "arguments" in then:
        parameters = inspect.signature(now).parameters.values()
        arguments = [[p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)] for p in parameters]
        positional = [argument for argument in then["arguments"] if argument[1] != "KEYWORD_ONLY"]
        assert [argument[:2] for argument in arguments[: len(positional)]] == [argument[:2] for argument in positional]
        either_way = [*arguments, *([*argument[:2], "required"] for argument in arguments)]  # one may become optional
        assert all(argument in either_way for argument in then["arguments"])
        assert all(argument in then["arguments"] for argument in arguments if argument[2] == "required")


@pytest.mark.parametrize("name", SURFACE["commands"])
def test_a_command_keeps_its_options(name):
    command, then = typer.main.get_command(app), SURFACE["commands"][name]
    for word in name.split():
        command = command.commands[word]
    options = {
        option: [p.required, p.multiple, p.is_flag]
        for p in command.params
        if p.param_type_name == "option"
        for option in p.opts
    }
    assert {option: options.get(option) for option in then["options"]} == then["options"]
    assert all(option in then["options"] for option, (required, *_) in options.items() if required)
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    assert all(
        p.required <= was and p.nargs == count for p, (was, count) in zip(arguments, then["arguments"], strict=True)
    )


def test_every_setting_keeps_its_values_and_its_default():
    defaults = Settings().model_dump(mode="json")
    corrected = {"vibration_method": "pwri-2012", "roughness": 2.0, "ground_frequency": 22.0}  # they read 9 dB high
    assert {name: defaults[name] for name in SURFACE["defaults"]} == SURFACE["defaults"] | corrected
    for name, values in SURFACE["accepted"].items():
        for value in values:
            assert Settings(**{name: value}).model_dump(mode="json")[name] == value
    Coefficients(make_settings({"coefficients": SURFACE["coefficients"]}).coefficients)


def test_every_input_column_heading_word_and_flag_is_still_known():
    for role, columns in SURFACE["headings"].items():
        for name, headings in columns.items():
            for heading in headings:
                assert match_headings(role, [heading], {}, role) == {name: heading}
            assert name in input_columns()[role]
    for words, meanings in SURFACE["words"].items():
        assert {word: vocabulary(words).get(word) for word in meanings} == meanings
    assert set(SURFACE["codes"]) <= {code for topic in catalogue().values() for code in topic}


def fields(path):
    infos = {name: pyogrio.read_info(path, layer=name) for name, _ in pyogrio.list_layers(path)}
    return {
        name: {*zip(info["fields"], info["dtypes"], strict=True), ("", info["geometry_type"])}
        for name, info in infos.items()
    }


def test_its_project_file_gives_every_layer_and_column_of_its_result(tmp_path):
    """The project file is what its `gisnoise init` wrote, with the examples of all settings turned on."""
    folder = shutil.copytree(RELEASE / "project", tmp_path / "project")
    result = gisnoise.evaluate(folder / "project.toml", out=tmp_path / "again.gpkg")
    then, now = fields(folder / "result.gpkg"), fields(tmp_path / "again.gpkg")
    assert {layer: columns - now[layer] for layer, columns in then.items()} == {layer: set() for layer in then}
    old = gisnoise.read_result(folder / "result.gpkg")
    keys = old.run["key"][~old.run["key"].str.match("flagged|assumed|status")]
    assert set(keys) <= set(result.run["key"])
    assert list(result)[:5] == ["buildings", "receivers", "sections", "summary", "run"]
    compare(folder / "result.gpkg", tmp_path / "again.gpkg", tmp_path / "changes.gpkg")
    assert pyogrio.read_dataframe(tmp_path / "changes.gpkg", layer="buildings")["presence"].eq("both").all()


@pytest.mark.slow
def test_its_result_opens_whole_and_unchanged(tmp_path):
    path = Path(shutil.copy(RELEASE / "project" / "result.gpkg", tmp_path))
    before, result = path.read_bytes(), gisnoise.read_result(path)
    for name in ("buildings", "receivers", "sections", "summary"):
        stored = pyogrio.read_dataframe(path, layer=name, use_arrow=True)
        assert len(stored)
        assert result[name][list(stored)].equals(stored)
    page = write_report(path, tmp_path / "report", lang="en")
    assert set(SURFACE["report_files"]) <= {file.name for file in page.parent.rglob("*")}
    assert f"{result.summary['compliance_rate'][0]:.1f}" in page.read_text("utf-8")
    building = result.buildings.iloc[0]
    assert f"{building['laeq_day']:.2f}" in explain(path, building["building_id"], out=tmp_path / "sheet.png")
    assert path.read_bytes() == before


def test_a_plugin_written_for_it(tmp_path):
    """A 6 m slab, 10 m deep, runs between the road and a point 45 m from its edge."""
    scene = {
        "roads": roads(),
        "buildings": houses(box(-500, 60, -490, 70), box(-200, 15, 200, 25), height=6.0, use="shed"),
    }
    settings = {"stages": "released", "plugins.released.rate": 0.1}
    with installed(RELEASE / "plugin", tmp_path):
        result = gisnoise.evaluate(**scene, receivers=points((0, 50)), method="released", settings=settings)
        seen = import_module("gisnoise_released").SEEN
        unwanted = gisnoise.evaluate(**scene, settings=settings | {"plugins.released.wanted": False})
    row = result.receivers.iloc[0]
    close(row[["laeq_day", "released_x"]], [ref.open_field(0, 50) - 4.5, X0], 0.01)
    assert {"released_far", "released_loud"} <= flags(row)
    close(np.ravel(list(seen.values())), [45, 1 / 6, (35**2 - 25**2) / 45**2, 0, 6, 1.2, 0], 1e-6)
    close(
        [*result.buildings["released_area"], *result.sections["released_lanes"], result.summary["released_belt"][0]],
        [4000, 4, 50],
        1e-6,
    )
    assert "released_area" not in unwanted.buildings


@pytest.mark.slow
def test_the_files_of_format_1_still_open(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "formats" / "1", tmp_path / "1")
    old = gisnoise.read_result(folder / "result.gpkg")
    new = gisnoise.evaluate(folder / "project.toml", out=tmp_path / "again.gpkg")
    assert [len(old[name]) for name in ("buildings", "sections")] == [3, 1]
    assert all(set(old[name]) <= set(new[name]) for name in old)
    assert "昼夜とも基準値以下" in write_report(folder / "result.gpkg", tmp_path / "report", lang="ja").read_text(
        "utf-8"
    )
    assert "S1" in explain(folder / "result.gpkg", "b")
