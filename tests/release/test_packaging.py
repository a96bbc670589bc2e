"""Installed outside the checkout."""

import os
import shutil
import subprocess
import sys

import pytest
import reference as ref
from conftest import ROOT, needs, pip_install
from scenes import close, house, houses, roads

import gisnoise


def built_wheel(folder):
    subprocess.run([sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def git_url(folder):
    needs(shutil.which("git") and (ROOT / ".git").exists(), "this is not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.slow
@pytest.mark.parametrize("source", [built_wheel, git_url])
def test_it_runs_installed_outside_the_checkout(source, tmp_path):
    pip_install(source(tmp_path), tmp_path / "site")
    roads().to_file(tmp_path / "r.gpkg")
    houses(house(0, 10)).to_crs(4326).to_file(tmp_path / "b.gpkg")
    script = "import gisnoise, gisnoise.cli; print(gisnoise.__file__); gisnoise.cli.main()"
    # This is about what the package ships, so it is lent the checkout's kernels, which go by their source's content.
    for kept in (ROOT / "gisnoise").rglob("*.nb[ic]"):
        lent = tmp_path / "site" / kept.relative_to(ROOT)
        lent.parent.mkdir(exist_ok=True)
        shutil.copy(kept, lent)
    env = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    arguments = ["evaluate", "--roads", "r.gpkg", "--buildings", "b.gpkg", "--out", "out.gpkg"]
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], cwd=tmp_path, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(str(tmp_path / "site"))
    close(gisnoise.read_result(tmp_path / "out.gpkg").buildings["laeq_day"], [ref.open_field(0, 9)], 0.01)
