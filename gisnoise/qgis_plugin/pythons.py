"""Finding a Python that can hold the engine."""

from __future__ import annotations

import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from .catalogue import catalogue
from .language import failure
from .process import answer, engine_environment

_PROBE = "import sys, ensurepip, sqlite3, ssl, venv; print(sys.version_info >= (3, 11) and sys.maxsize > 2**32)"
# Settled versions first: numba's wheels for a new Python come months after it.
_MINORS = (13, 12, 11, 14)


def find_python(chosen: str) -> str:
    for python in [chosen] if chosen else dict.fromkeys(_candidates()):
        if answer([python, "-I", "-c", _PROBE]) == "True":
            return python
    if chosen:
        raise failure(
            f"{chosen} is not a 64-bit Python 3.11 or later with the venv module. Choose another, or leave the box empty.",
            f"{chosen} は、venv を使える 64 ビット版の Python 3.11 以降ではありません。別のものを選ぶか、空欄にしてください。",
        )
    raise failure(
        "No 64-bit Python 3.11 or later was found. Install one from python.org (on Debian and Ubuntu, python3-venv) "
        "and run this again, or choose it under Advanced Parameters.",
        "64 ビット版の Python 3.11 以降が見つかりません。python.org から Python をインストールして再実行するか、"
        "詳細パラメータで場所を指定してください（Debian・Ubuntu では python3-venv が必要です）。",
    )


def _candidates() -> Iterator[str]:
    yield catalogue()["python"]
    # QGIS replaces PATH on Windows, and gets a bare one on macOS, so the installers' own places are searched too.
    folders = [engine_environment().get("PATH", ""), "/opt/homebrew/bin", "/usr/local/bin"]
    for minor in _MINORS:
        yield from _registered(f"3.{minor}")
        yield from filter(None, [shutil.which(f"python3.{minor}", path=os.pathsep.join(folders))])
    yield from filter(None, (shutil.which(name, path=os.pathsep.join(folders)) for name in ("py", "python3", "python")))
    # QGIS's own, as the base of a venv that shares no package with it.
    yield str(Path(sys.base_prefix, "python.exe" if sys.platform == "win32" else "bin/python3"))


def _registered(version: str) -> Iterator[str]:
    """Where the Windows registry says that this version is (PEP 514)."""
    if sys.platform == "win32":
        import winreg

        for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
            try:
                with winreg.OpenKey(hive, rf"Software\Python\PythonCore\{version}\InstallPath") as key:
                    yield winreg.QueryValueEx(key, "ExecutablePath")[0]
            except OSError:
                continue
    else:
        yield f"/Library/Frameworks/Python.framework/Versions/{version}/bin/python3"
