import gc
import gzip
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

import gisnoise
from gisnoise.cli import main
from gisnoise.sample.files import write_sample

ROOT = Path(__file__).parents[1]
HEAVY = {"continuity", "decks", "invariance", "methods", "percentiles", "plugins", "short_cuts", "structures"}
pytest_plugins = ["plugin_fixtures"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=4, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
gc.set_threshold(50_000, 20, 100)  # a full collection goes through all that numba has made
os.environ["LC_ALL"] = "C.UTF-8"  # messages in English, whatever the machine's locale


def pytest_collection_modifyitems(items):
    """Besides those that are marked so, these are slow; and so are a test's cases after its first."""
    seen = set()
    folders, fixtures = {"docs", "execution", "planning", "qgis_plugin", "report"}, {"shared", "qgis"}
    for item in items:
        if item.path.parent.name in folders or fixtures & {*item.fixturenames} or hasattr(item.function, "hypothesis"):
            item.add_marker("slow")
        if item.function in seen or item.path.stem.removeprefix("test_") in HEAVY:
            item.add_marker("slow")
        seen.add(item.function)


def needs(present, reason):
    if not present:
        (pytest.fail if os.environ.get("GISNOISE_NO_SKIPS") else pytest.skip)(reason)


def pip_install(what, target):
    options = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check"]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, "--target", target, what], check=True)


@contextmanager
def installed(package, target):
    """Another package, with its entry points, for the length of the block."""
    pip_install(package, target)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(target)
        yield


@pytest.fixture(scope="session")
def shared():
    folder = ROOT.parent / "shared" / "data"
    needs(folder.is_dir(), "the real data in ../shared/data is absent")
    return folder


@pytest.fixture(scope="session")
def unpacked(shared, tmp_path_factory):
    def unpack(name):
        target = tmp_path_factory.mktemp("unpacked") / Path(name).stem
        with gzip.open(shared / name) as source, target.open("wb") as sink:
            shutil.copyfileobj(source, sink)
        return target

    return unpack


@pytest.fixture(scope="session")
def setagaya(shared):
    package = shared / "setagaya" / "setagaya.gpkg"
    return {
        "roads": str(shared / "setagaya" / "roads.geojson"),
        "buildings": f"{package}:buildings",
        "zoning": f"{package}:zoning",
    }


@pytest.fixture(scope="session")
def town_project(tmp_path_factory):
    return write_sample(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="session")
def town(town_project):
    """The sample town's result, which is also in result.gpkg beside its project file."""
    return gisnoise.evaluate(town_project)


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Run the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "200")

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    return run


@pytest.fixture(scope="session")
def qgis(tmp_path_factory):
    """Run a script of tests/kit/qgis_scripts in QGIS's own Python, with a profile of its own."""
    home = tmp_path_factory.mktemp("qgis-home")
    env = {"QT_QPA_PLATFORM": "offscreen", "HOME": str(home), "XDG_RUNTIME_DIR": str(home), "LC_ALL": "C.UTF-8"}
    env["PATH"] = "/usr/bin:/bin"
    python = Path("/usr/bin/python3")
    found = (
        python.exists()
        and not subprocess.run([python, "-c", "import qgis.core"], env=env, capture_output=True).returncode
    )
    needs(found, "QGIS is not installed (Debian: qgis and python3-qgis)")

    def run(script, *arguments):
        command = [python, "-B", ROOT / "tests" / "kit" / "qgis_scripts" / script, *arguments]
        done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run
