"""The folder that holds a run's finished tiles, so that a run that was killed can go on from them."""

import json
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import pyarrow as pa

from gisnoise.support.messages import InputError
from gisnoise.write.atomic import replacing, writing

_OPTIONS = pa.ipc.IpcWriteOptions(compression="lz4")


class Workspace:
    def __init__(self, folder: Path) -> None:
        self.folder = self._tiles = folder

    def resume(self, fingerprint: str) -> None:
        """Keep the tiles of a run with this fingerprint, and discard all others."""
        self._tiles = self.folder / f"tiles-{fingerprint[:32]}"
        for other in set(self.folder.glob("tiles-*")) - {self._tiles}:
            shutil.rmtree(other)
        self._tiles.mkdir(exist_ok=True)

    def facts(self, tile: int) -> dict[str, Any] | None:
        """What was saved beside a tile's tables, or None if it is not finished."""
        with suppress(OSError, ValueError):
            facts = json.loads((self._tiles / f"{tile}.json").read_text("utf-8"))
            if all(self._path(tile, name).stat().st_size == size for name, size in facts["sizes"].items()):
                return dict(facts)
        return None

    def save(self, tile: int, tables: Mapping[str, pa.Table], facts: Mapping[str, Any]) -> None:
        for name, table in tables.items():
            with (
                replacing(self._path(tile, name)) as path,
                pa.OSFile(str(path), "wb") as sink,
                pa.ipc.new_file(sink, table.schema, options=_OPTIONS) as file,
            ):
                file.write_table(table)
        sizes = {name: self._path(tile, name).stat().st_size for name in tables}
        with replacing(self._tiles / f"{tile}.json") as path:  # written last: it marks the tile as finished
            path.write_text(json.dumps({**facts, "sizes": sizes}), "utf-8")

    def schema(self, tile: int, name: str) -> pa.Schema:
        with pa.OSFile(str(self._path(tile, name))) as source:
            return pa.ipc.open_file(source).schema

    def table(self, tile: int, name: str) -> pa.Table:
        with pa.OSFile(str(self._path(tile, name))) as source:
            return pa.ipc.open_file(source).read_all()

    def _path(self, tile: int, name: str) -> Path:
        return self._tiles / f"{tile}-{name}.arrow"


@contextmanager
def open_workspace(target: Path | None) -> Iterator[Workspace]:
    """A folder beside the target, or a temporary one. It is removed unless the run fails with tiles finished."""
    if target is None:
        with tempfile.TemporaryDirectory(prefix="gisnoise-", ignore_cleanup_errors=True) as name:
            yield Workspace(Path(name))
        return
    folder = target.with_name(f"{target.name}.gisnoise-work")
    with writing(target):
        folder.mkdir(parents=True, exist_ok=True)
        lock = _lock(folder, target)
        try:
            with closing(lock):
                yield Workspace(folder)
        except BaseException:
            if not any(folder.glob("tiles-*/*.json")):
                shutil.rmtree(folder, ignore_errors=True)
            raise
    shutil.rmtree(folder, ignore_errors=True)


def _lock(folder: Path, target: Path) -> sqlite3.Connection:
    """Two runs in one folder would mix their buildings. SQLite's lock works everywhere, and dies with its process."""
    lock = sqlite3.connect(folder / "lock", timeout=0)
    try:
        lock.executescript("PRAGMA journal_mode=OFF; BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        lock.close()
        if error.sqlite_errorname != "SQLITE_BUSY":
            raise
        raise InputError(
            f"Another run is writing {target}. Wait for it, or choose another name for --out.",
            f"別の実行が {target} を作成中です。終了を待つか、--out に別の名前を指定してください。",
        ) from None
    return lock
