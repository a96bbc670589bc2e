"""A call in another process."""

import os
import sys

import pytest

from gisnoise.support.processes import elsewhere


def test_it_runs_elsewhere_and_what_it_prints_is_no_part_of_its_answer():
    with elsewhere(os.getppid) as parent, elsewhere(print, "noise") as printed:
        assert (parent() != os.getppid(), printed()) == (True, None)


def test_its_error_is_raised_here():
    with elsewhere(int, "x") as number, pytest.raises(ValueError, match="invalid literal"):
        number()


def test_with_no_python_to_start(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "absent"))
    with elsewhere(os.getpid) as process:
        assert process() == os.getpid()
