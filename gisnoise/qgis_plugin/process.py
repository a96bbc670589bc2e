"""Running another program from QGIS: outside QGIS's environment, with no shell, and so that it can be cancelled."""

from __future__ import annotations

import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

from qgis.PyQt.QtCore import QCoreApplication, QThread

from .language import failure

# These would make the engine load QGIS's Python modules, or the drivers and databases of QGIS's GDAL and PROJ.
_PREFIXES = ("PYTHON", "PROJ_", "GDAL_", "OGR_", "CPL_", "GEOTIFF_", "SHAPE_", "QT_", "QGIS_", "DYLD_")
_NAMES = ("__PYVENV_LAUNCHER__", "VIRTUAL_ENV", "LD_PRELOAD", "MPLBACKEND")
_POLL_SECONDS = 0.1
_PROBE_SECONDS = 120  # a virus scanner can hold up a program's first start


class Cancelled(Exception):
    """The user pressed Cancel. Whatever was running has ended."""


class Finished(NamedTuple):
    status: int
    errors: str  # all of stderr


def engine_environment(given: Mapping[str, str] = os.environ) -> dict[str, str]:
    kept = {name: value for name, value in given.items() if not name.startswith(_PREFIXES) and name not in _NAMES}
    if given.get("OSGEO4W_ROOT"):  # QGIS for Windows puts its own DLLs first
        root = Path(given["OSGEO4W_ROOT"]).resolve()
        folders = filter(None, kept.get("PATH", "").split(os.pathsep))
        kept["PATH"] = os.pathsep.join(folder for folder in folders if not Path(folder).resolve().is_relative_to(root))
    return kept | {"PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": "1", "GISNOISE_PROGRESS": "lines", "COLUMNS": "500"}


def on_main_thread() -> bool:
    return QThread.currentThread() == QCoreApplication.instance().thread()


def run(command: Sequence[Any], feedback: Any, show: Callable[[str], None], folder: Path | None = None) -> Finished:
    """Run to the end, giving each line of stdout to `show`. However this returns, the program is no longer running."""
    lines: queue.Queue[tuple[IO[str], str | None]] = queue.Queue()

    def read(stream: IO[str]) -> None:
        with stream:
            for line in stream:
                lines.put((stream, line.rstrip()))
        lines.put((stream, None))

    try:
        process, errors, open_streams = _start(command, folder), [], 2
    except OSError as error:
        raise failure(
            f"Cannot start {command[0]}: {error}. If you chose many files, choose their folder instead.",
            f"{command[0]} を起動できません（{error}）。多数のファイルを選んだ場合は、代わりにフォルダを指定してください。",
        ) from None
    try:
        for stream in (process.stdout, process.stderr):
            threading.Thread(target=read, args=(stream,), daemon=True).start()
        while open_streams:
            if on_main_thread():  # as in a batch, where the Cancel button would otherwise be dead
                QCoreApplication.processEvents()
            if feedback.isCanceled():
                raise Cancelled
            with suppress(queue.Empty):
                source, line = lines.get(timeout=_POLL_SECONDS)
                if line is None:
                    open_streams -= 1
                elif source is process.stdout:
                    show(line)
                else:
                    errors.append(line)
        return Finished(process.wait(), "\n".join(errors).strip())
    finally:
        _stop(process)


def answer(command: Sequence[Any]) -> str | None:
    """What a quick command prints, or None if it cannot be run or fails."""
    try:
        process = _start(command, None)
    except OSError:
        return None
    try:
        printed, _ = process.communicate(timeout=_PROBE_SECONDS)
    except subprocess.TimeoutExpired:
        _stop(process)
        return None
    return None if process.returncode else printed.strip()


def _start(command: Sequence[Any], folder: Path | None) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [str(part) for part in command],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
        env=engine_environment(),
        cwd=folder,
        start_new_session=sys.platform != "win32",
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _stop(process: subprocess.Popen[str]) -> None:
    """End the process with its children: on Windows, the python.exe of a venv only launches the real one."""
    if process.poll() is not None:
        return
    with suppress(OSError):
        if sys.platform == "win32":
            taskkill = Path(os.environ["SYSTEMROOT"], "System32", "taskkill.exe")
            answer([taskkill, "/F", "/T", "/PID", process.pid])
        else:
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()
