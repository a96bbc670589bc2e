"""The files behind layers, and the care of a run's output files."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingUtils, QgsProviderRegistry

from .language import failure
from .process import Cancelled


def source_parts(layer: Any) -> dict[str, Any]:
    """The parts of a layer's address that are set: its path, layerName, subset, openOptions and so on."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return {name: value for name, value in parts.items() if value or isinstance(value, int)}


def file_of(layer: Any) -> Path | None:
    path = Path(source_parts(layer).get("path", ""))
    with suppress(OSError):  # a service's address may be no valid file name
        return path.absolute() if path.is_file() else None
    return None


def check_outputs(outputs: Iterable[Path], inputs: Sequence[Path], in_project: Sequence[Path]) -> None:
    """The engine cannot make these checks: it may be given only a copy, and QGIS does not always lock what it shows."""
    for path in filter(Path.exists, outputs):
        if any(path.samefile(other) for other in inputs if other.exists()):
            raise failure(
                f"{path} is one of the inputs, which are never written to. Choose another name for the output.",
                f"{path} は入力ファイルです。入力には書き込みません。出力先に別の名前を指定してください。",
            )
        if any(path.samefile(other) for other in in_project if other.exists()):
            raise failure(
                f"{path} is open in this project. Remove its layers, or choose another name for the output.",
                f"{path} はこのプロジェクトで開かれています。そのレイヤを削除するか、出力先に別の名前を指定してください。",
            )


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Windows may hold a file for a moment after its program has ended. What stays goes when QGIS closes."""
    folder = tempfile.mkdtemp(prefix="gisnoise-", dir=QgsProcessingUtils.tempFolder())
    try:
        yield Path(folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def removed_if_cancelled(outputs: Sequence[Path]) -> Iterator[None]:
    """On Cancel, remove what the block wrote. Earlier results stay, and so does other runs' work in the same folder."""
    before = {path: _stamp(path) for path in outputs}
    earlier = {folder for path in outputs for folder in path.parent.glob(".gisnoise-*")}
    new_folders = [folder for path in outputs[:1] for folder in path.parents if not folder.exists()]
    try:
        yield
    except Cancelled:
        for path in outputs:
            shutil.rmtree(path.with_name(f"{path.name}.gisnoise-work"), ignore_errors=True)
            for folder in set(path.parent.glob(".gisnoise-*")) - earlier:
                if all(part.name.startswith(path.name) for part in folder.glob("*")):
                    shutil.rmtree(folder, ignore_errors=True)
            if _stamp(path) != before[path]:  # one of a set, which would not match the others
                path.unlink(missing_ok=True)
        for folder in new_folders:
            with suppress(OSError):
                folder.rmdir()
        raise


def _stamp(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_mtime_ns, path.stat().st_size) if path.is_file() else None
