"""The files inside folders, zips and .gz files, read without unpacking more than is needed."""

import gzip
import lzma
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from gisnoise.support.messages import InputError
from gisnoise.support.text import decode

MAX_NESTING = 4  # 基盤地図情報 comes as zips in a zip
MAX_UNPACKED_BYTES = 500 * 10**9  # of one zip
MAX_RATIO = 300  # GML packs about 20 to 1
_ANY_RATIO_BYTES = 100 * 10**6  # a small file, such as a DEM of open sea, may pack better
_CHUNK_BYTES = 1 << 20
_UTF8_NAME = 0x800
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg", ".dat", ".map", ".id")


@dataclass(frozen=True)
class Member:
    """One file. It can be read until the next one is asked for."""

    label: str
    name: str  # in lower case, without folders or .gz
    opener: Callable[[], Any]
    most_bytes: float = float("inf")
    path: Path | None = None  # if it is an ordinary file
    sidecars: tuple["Member", ...] = ()

    def chunks(self) -> Iterator[bytes]:
        total = 0
        with _unpacking(self.label), self.opener() as file:
            while chunk := file.read(_CHUNK_BYTES):
                total += len(chunk)
                if total > self.most_bytes:
                    raise _too_large(self.label)
                yield chunk

    def read(self, most_bytes: int) -> bytes:
        data = bytearray()
        for chunk in self.chunks():
            data += chunk
            if len(data) > most_bytes:
                raise InputError(
                    f"{self.label} is over the limit of {most_bytes / 1e6:,.0f} MB for its kind. Split it.",
                    f"{self.label} は、この形式の上限 {most_bytes / 1e6:,.0f} MB を超えています。分割してください。",
                )
        return bytes(data)

    @contextmanager
    def on_disk(self) -> Iterator[Path]:
        """For readers that need a path. A shapefile's other parts come with it."""
        if self.path:
            yield self.path
            return
        with tempfile.TemporaryDirectory(prefix="gisnoise-", ignore_cleanup_errors=True) as folder:
            yield self.unpack(Path(folder))

    def unpack(self, folder: Path) -> Path:
        for part in (*self.sidecars, self):
            path = Path(folder, "data" + PurePosixPath(part.name).suffix)  # never a name that the zip chose
            with _unpacking(self.label), path.open("wb") as file:
                file.writelines(part.chunks())
        return path


def members(paths: Iterable[Path], suffixes: tuple[str, ...]) -> Iterator[Member]:
    """The files that are named, and those with one of the suffixes in the folders and zips that are named."""
    for given in paths:
        if not given.exists():
            raise InputError(
                f"{given}: no such file or folder. Check the path.",
                f"{given}: ファイルもフォルダもありません。パスを確認してください。",
            )
        found = False
        for path in files_under([given]):
            member = Member(str(path), path.name.lower(), partial(path.open, "rb"), path=path)
            if path == given or _wanted(member.name, suffixes):
                for inner in _expand(member, path.stat().st_size, suffixes, 0):
                    found = True
                    yield inner
        if not found:
            raise InputError(
                f"{given} holds no {' or '.join(suffixes)} file. Check that it is the right download.",
                f"{given} に {'、'.join(suffixes)} のファイルがありません。ダウンロードしたデータを確認してください。",
            )


def files_under(paths: Iterable[Path]) -> list[Path]:
    return [file for path in paths for file in (sorted(path.rglob("*")) if path.is_dir() else [path]) if file.is_file()]


def check_zip(label: str, file: Path | IO[bytes]) -> None:
    """Refuse, from its directory alone, a zip that unpacks to more than the limits."""
    with _unpacking(label), zipfile.ZipFile(file) as archive:
        entries = archive.infolist()
        packed = file.stat().st_size if isinstance(file, Path) else file.seek(0, 2)
    if sum(entry.file_size for entry in entries) > min(MAX_UNPACKED_BYTES, _allowance(packed)):
        raise _too_large(label)


def _allowance(packed: int) -> int:
    return max(_ANY_RATIO_BYTES, MAX_RATIO * packed)


def _wanted(name: str, suffixes: tuple[str, ...]) -> bool:
    """macOS and Excel leave ._ and ~$ files beside the real ones."""
    return name.removesuffix(".gz").endswith((*suffixes, ".zip")) and not name.startswith(("._", "~$"))


def _expand(member: Member, packed: int, suffixes: tuple[str, ...], depth: int) -> Iterator[Member]:
    if member.name.endswith(".gz"):
        member = Member(member.label, member.name[:-3], partial(_gunzip, member.opener), _allowance(packed))
    if not member.name.endswith(".zip"):
        yield member
        return
    if depth == MAX_NESTING:
        raise InputError(
            f"{member.label}: zips are nested more than {MAX_NESTING} deep, which is the limit. Unpack it yourself.",
            f"{member.label}: zip の入れ子が上限の {MAX_NESTING} 段を超えています。展開してから指定してください。",
        )
    with member.on_disk() as path:
        check_zip(member.label, path)
        with zipfile.ZipFile(path) as archive:
            entries = {_entry_name(entry): entry for entry in archive.infolist() if not entry.is_dir()}
            inside = {
                name.lower(): Member(
                    f"{member.label}/{name}", PurePosixPath(name).name.lower(), partial(archive.open, entry)
                )
                for name, entry in entries.items()
            }
            for name in sorted(entries):
                inner = inside[name.lower()]
                if _wanted(inner.name, suffixes):
                    parts = (name.lower().removesuffix(".shp").removesuffix(".tab") + suffix for suffix in _SIDECARS)
                    sidecars = tuple(inside[part] for part in parts if part in inside)
                    inner = Member(inner.label, inner.name, partial(archive.open, entries[name]), sidecars=sidecars)
                    yield from _expand(inner, entries[name].compress_size, suffixes, depth + 1)


def _entry_name(entry: zipfile.ZipInfo) -> str:
    """Japanese Windows writes names in cp932 and does not say so."""
    name = entry.orig_filename
    if not entry.flag_bits & _UTF8_NAME:
        with suppress(UnicodeError):
            name = decode(name.encode("cp437"))
    return name.replace("\\", "/")


@contextmanager
def _gunzip(opener: Callable[[], Any]) -> Iterator[gzip.GzipFile]:
    with opener() as packed, gzip.GzipFile(fileobj=packed) as file:
        yield file


def _too_large(label: str) -> InputError:
    gigabytes = MAX_UNPACKED_BYTES // 10**9
    return InputError(
        f"{label} unpacks to more than the limit of {MAX_RATIO} times its size or {gigabytes} GB. "
        "If it is genuine, unpack it yourself.",
        f"{label} は、展開後の大きさが上限（元の {MAX_RATIO} 倍、または {gigabytes} GB）を超えます。"
        "正しいデータであれば、展開してから指定してください。",
    )


@contextmanager
def _unpacking(label: str) -> Iterator[None]:
    try:
        yield
    # zipfile raises RuntimeError for a password, and its subclass NotImplementedError for Deflate64.
    except (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error, lzma.LZMAError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"{label} cannot be read: {error}. Download it again, or unpack it yourself.",
            f"{label} を読めません（{error}）。ダウンロードし直すか、展開してから指定してください。",
        ) from None
