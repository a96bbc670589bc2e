"""Writing a file so that the earlier one stays whole until the new one is."""

import os
import secrets
import shutil
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from pyogrio.errors import DataLayerError, DataSourceError

from gisnoise.support.messages import InputError


def check_target(target: Path, suffixes: tuple[str, ...], inputs: Iterable[Path]) -> None:
    """Refuse a target that cannot or must not be written, before any time is spent."""
    if target.suffix.lower() not in suffixes or target.is_dir():
        raise InputError(
            f"{target}: the output must be a file whose name ends in {suffixes[0]}.",
            f"{target}: 出力先には、拡張子が {suffixes[0]} のファイル名を指定してください。",
        )
    if target.exists() and any(target.samefile(path) for path in inputs):
        raise InputError(
            f"{target} is one of the inputs, which are never written to. Choose another name for --out.",
            f"{target} は入力ファイルです。入力には書き込みません。--out に別の名前を指定してください。",
        )
    with writing(target):
        existing = next(folder for folder in target.absolute().parents if folder.exists())
        with _new_folder(existing):
            pass
    if _in_use(target):
        raise InputError(
            f"{target} is open in another program. Remove its layers from QGIS, or choose another name for --out.",
            f"{target} は他のプログラムで開かれています。QGIS からレイヤを削除するか、--out に別の名前を指定してください。",
        )


@contextmanager
def replacing(target: Path, scratch: Path | None = None) -> Iterator[Path]:
    """A path to write to, beside the target or in `scratch`. When the block ends well, it is renamed to `target`."""
    with writing(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        with _new_folder(scratch or target.parent) as folder:
            partial = folder / target.name
            yield partial
            with partial.open("rb+") as file:
                os.fsync(file.fileno())
            with suppress(PermissionError):
                if not _in_use(target):
                    partial.replace(target)
                    return
            names = (target.with_stem(f"{target.stem} ({number})") for number in range(2, 10_000))
            spare = partial.replace(next(name for name in names if not name.exists()))
    raise InputError(
        f"{target} is open in another program, so the new file was saved as {spare}. Close the old one and rename it.",
        f"{target} は他のプログラムで開かれているため、{spare} に保存しました。古いファイルを閉じてから名前を変更してください。",
    )


@contextmanager
def _new_folder(parent: Path) -> Iterator[Path]:
    """Not `tempfile`'s: on Windows, a file made in one of those stays private to its owner after it is moved out."""
    folder = parent / f".gisnoise-{secrets.token_hex(4)}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _in_use(target: Path) -> bool:
    """Whether another program holds the file. SQLite would apply that program's log to the file that replaced it."""
    if not target.exists():
        return False
    log = target.with_name(target.name + "-wal")
    if log.exists():
        # The last connection to close removes the log, so one that a crash left behind goes now.
        with suppress(sqlite3.Error), closing(sqlite3.connect(target)) as database:
            database.execute("PRAGMA schema_version")
    if log.exists():
        return True
    try:
        if os.name == "nt":
            target.rename(target)  # Windows refuses this while the file is open
    except PermissionError:
        return True
    return False


@contextmanager
def writing(target: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error, DataSourceError, DataLayerError) as error:
        reason = getattr(error, "strerror", None) or error
        if "cannot rollback" in str(error):  # SQLite has given up by itself, and GDAL has lost its message
            reason = "disk full or I/O error"
        raise InputError(
            f"Cannot write {target}: {reason}. Check that the folder is writable and that the disk has room.",
            f"{target} に書き込めません（{reason}）。フォルダの権限とディスクの空きを確認してください。",
        ) from None
