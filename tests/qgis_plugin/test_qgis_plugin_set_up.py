"""The plugin's zip, and how the plugin finds or installs the engine."""

import ast
import json
import shutil
import sys
import zipfile
from importlib.metadata import distribution, distributions
from pathlib import Path

from conftest import pip_install

import gisnoise
from gisnoise.write.wheel import zipped


def altered(archive, target, wheel=None, **facts):
    """The zip as it would be on another machine."""
    with zipfile.ZipFile(archive) as source:
        files = {name: source.read(name) for name in source.namelist()}
    catalogue = json.loads(files["gisnoise_qgis/engine.json"]) | facts
    files["gisnoise_qgis/engine.json"] = json.dumps(catalogue).encode()
    files |= {f"gisnoise_qgis/{catalogue['wheel']}": wheel} if wheel else {}
    target.write_bytes(zipped(files))
    return target


def stand_in_wheel():
    """An engine with no dependencies, which answers every command with its version."""
    info = f"gisnoise-{gisnoise.__version__}.dist-info"
    files = {
        "gisnoise/__main__.py": f"print('gisnoise {gisnoise.__version__}')",
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: gisnoise\nVersion: {gisnoise.__version__}\n",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/RECORD": "",
    }
    return zipped({name: text.encode() for name, text in files.items()})


def test_the_python_that_built_the_zip_is_found(plugin, street):
    plugin.engine = ""
    seen = plugin("first_start", runs=[("check", street | {"SETTINGS": "unknown=1"})])
    assert seen["offered"] == []
    assert seen["logs"][0]["commands"][0].startswith(sys.executable)
    assert "no setting 'unknown'" in seen["logs"][0]["error"]


def test_a_chosen_engine_that_is_gone_is_not_passed_over(plugin, street, tmp_path):
    plugin.engine = tmp_path / "gone"
    assert "gone does not run gisnoise" in plugin("algorithms", runs=[("check", street)])["logs"][0]["error"]


def test_a_missing_engine_is_offered_set_up_and_then_used(plugin, archive, street, tmp_path):
    plugin.engine, plugin.archive = (
        "",
        altered(archive, tmp_path / "p.zip", stand_in_wheel(), python="/elsewhere/python"),
    )
    older = plugin.profile / "gisnoise" / "engine-older"
    older.mkdir(parents=True)
    runs = [
        ("check", street),
        ("setup", {"PYTHON": "/bin/true"}),
        ("setup", {"PYTHON": sys.executable, "WHEELS": tmp_path}),
    ]
    seen = plugin("first_start", runs=[*runs, ("check", street)])
    missing, unfit, set_up, found = seen["logs"]
    assert seen["offered"] == ["Set it up…"]
    assert "Set up the engine" in missing["error"]
    assert "is not a 64-bit Python 3.11" in unfit["error"]
    assert Path(set_up["results"]["ENGINE"]).is_relative_to(plugin.profile)
    assert found["commands"][0].startswith(set_up["results"]["ENGINE"])
    assert not older.exists()


def test_a_set_up_that_fails_leaves_nothing(plugin, tmp_path):
    plugin.environment = {"PIP_CONFIG_FILE": "/dev/null"}  # which might name folders of wheels
    [log] = plugin("algorithms", runs=[("setup", {"WHEELS": tmp_path})])["logs"]
    assert "No matching distribution" in log["error"]
    assert list((plugin.profile / "gisnoise").iterdir()) == []


def test_the_zip_s_code_needs_only_qgis_and_python_3_9(archive):
    with zipfile.ZipFile(archive) as source:
        trees = [
            ast.parse(source.read(name), feature_version=(3, 9)) for name in source.namelist() if name.endswith(".py")
        ]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    names = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    names |= {node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level}
    assert {name.partition(".")[0] for name in names} - sys.stdlib_module_names == {"qgis", "processing"}


def test_the_zip_carries_the_whole_engine(cli, archive, tmp_path):
    assert cli("qgis-plugin", "--out", "plugin.txt").status == 2
    assert cli("qgis-plugin").status == 0
    assert (tmp_path / "gisnoise-qgis.zip").read_bytes() == archive.read_bytes()
    shutil.unpack_archive(archive, tmp_path)
    pip_install(next(tmp_path.glob("gisnoise_qgis/*.whl")), tmp_path / "site")
    [carried], own = distributions(path=[str(tmp_path / "site")]), distribution("gisnoise")
    assert carried.requires == own.requires
    assert {point.value for point in carried.entry_points} == {point.value for point in own.entry_points}
    source = Path(gisnoise.__file__).parent
    for path in [*source.rglob("*.py"), *source.rglob("*.toml")]:
        assert (tmp_path / "site" / "gisnoise" / path.relative_to(source)).read_bytes() == path.read_bytes()
