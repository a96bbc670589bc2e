"""Compiled kernels, wherever numba keeps them. A small copy of the package holds two kernels of its own."""

import json
import os
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import gisnoise
from gisnoise.execution import compiling

KERNEL = "from gisnoise.support.jit import kernel\n{}\n\n@kernel\ndef {}():\n    return {}\n"


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "gisnoise"
    (folder / "support").mkdir(parents=True)
    (folder / "__init__.py").touch()
    for name in ("jit.py", "linking.py"):
        shutil.copy(Path(gisnoise.__file__).parent / "support" / name, folder / "support")
    (folder / "caller.py").write_text(KERNEL.format("from gisnoise.callee import loss", "level", "70 - loss()"))
    (folder / "callee.py").write_text(KERNEL.format("", "loss", 5))
    return folder


def level(package, **env):
    script = "from gisnoise.caller import level; print(level(), sum(level.stats.cache_hits.values()))"
    env = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"} | env
    done = subprocess.run([sys.executable, "-Bc", script], cwd=package.parent, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return [int(word) for word in done.stdout.split()]


def test_a_changed_callee_reaches_its_caller(package, tmp_path):
    elsewhere = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert [level(package, **elsewhere), level(package, **elsewhere)] == [[65, 0], [65, 1]]
    (package / "callee.py").write_text(KERNEL.format("", "loss", 9))
    assert level(package, **elsewhere) == [61, 0]


def test_with_no_folder_to_write_to(package):
    (package / "__pycache__").touch()  # a file in the way, since permissions do not stop root
    nowhere = str(package / "__pycache__" / "home")
    assert level(package, HOME=nowhere, XDG_CACHE_HOME=nowhere) == [65, 0]


def test_the_kernels_that_are_compiled_ahead_are_those_that_a_job_calls(town):
    for name, signatures in json.loads(compiling.LISTING.read_text("utf-8")).items():
        assert {tuple(map(compiling._type_of, one)) for one in signatures} <= {
            *pkgutil.resolve_name(name).signatures
        }, name
