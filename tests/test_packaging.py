"""Installed outside the checkout, and extended by another package."""

import os
import shutil
import subprocess
import sys

import pytest
import reference as ref
from conftest import ROOT, needs
from scenes import at, close, flags, house, houses, roads

import gisnoise


def pip_install(what, target):
    options = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check"]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, "--target", target, what], check=True)


@pytest.fixture(scope="module")
def outside(tmp_path_factory):
    target = tmp_path_factory.mktemp("site")
    pip_install(ROOT / "tests" / "outside_package", target)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(target)
        yield


def test_an_outside_method(outside):
    rows = at([(0, 25), (0, 55)], method="per-metre")
    close(rows["laeq_day"], [ref.open_field(0, 25) - 2, ref.open_field(0, 55) - 5], 0.01)
    assert ["beyond_40_m" in flags(row) for _, row in rows.iterrows()] == [False, True]
    with pytest.raises(gisnoise.InputError, match=r"'broken'.*finite"):
        at([(0, 25)], method="broken")


def test_an_outside_stage_runs_only_when_named(outside, tmp_path):
    scene = {"roads": roads(), "buildings": houses(house(0, 10), house(0, -58))}
    assert "over_threshold" not in gisnoise.evaluate(**scene).buildings
    gisnoise.evaluate(**scene, settings={"stages": "sleep", "plugins.sleep.threshold": 62}, out=tmp_path / "r.gpkg")
    rows = gisnoise.read_result(tmp_path / "r.gpkg").buildings
    night = ref.line_power(180, 40)
    close(rows["over_threshold"], [ref.open_field(0, y, power=night) - 62 for y in (9, 49)], 0.01)
    assert ["restless" in flags(row) for _, row in rows.iterrows()] == [True, False]


def built_wheel(folder):
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def git_url(folder):
    needs(shutil.which("git") and (ROOT / ".git").exists(), "this is not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [built_wheel, git_url])
def test_it_runs_installed_outside_the_checkout(source, tmp_path):
    pip_install(source(tmp_path), tmp_path / "site")
    roads().to_file(tmp_path / "r.gpkg")
    houses(house(0, 10)).to_crs(4326).to_file(tmp_path / "b.gpkg")
    script = "import gisnoise, gisnoise.cli; print(gisnoise.__file__); gisnoise.cli.main()"
    # Without compiling: this is about what the package ships, and it shows that the kernels are plain Python too.
    env = os.environ | {"PYTHONPATH": str(tmp_path / "site"), "NUMBA_DISABLE_JIT": "1"}
    arguments = ["evaluate", "--roads", "r.gpkg", "--buildings", "b.gpkg", "--out", "out.gpkg"]
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], cwd=tmp_path, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(str(tmp_path / "site"))
    close(gisnoise.read_result(tmp_path / "out.gpkg").buildings["laeq_day"], [ref.open_field(0, 9)], 0.01)
