"""What a file is, by its content.

GDAL chooses a driver by content and not by name, and some formats refer to other files, which may be network
addresses. So nothing is handed to GDAL until it is known to be of a kind that refers to nothing.
"""

import json
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any
from urllib.parse import quote

from gisnoise.support.messages import InputError

HEAD_BYTES = 1 << 16
DATABASE, ZIP, JSON, XML, TEXT = "database", "zip", "json", "xml", "text"
_MAGIC = {
    b"SQLite format 3\0": DATABASE,
    b"\0\0\x27\x0a": "shapefile",
    b"fgb\x03fgb": "flatgeobuf",
    b"PK\x03\x04": ZIP,
    b"PAR1": "parquet",
}
# What GDAL takes for the sign of a format that refers to others, wherever it stands in the text at a file's start.
_REFERRING = re.compile(
    rb"(?i)<OGRVRT|<VRTDataset|<OGRWFS|WFS_Capabilities|gdal_streamed_alg|<GDAL_WM|<GDALTileIndex|PDS_VERSION_ID|ODL_VERSION_ID|LBLSIZE"
    rb"|pds\.nasa\.gov|open\s+table|IsSeamless"
)
_SQL_REFERRING = re.compile(r"(?i)virtual(ogr|shape|text|dbf|xl)|\b(ogr|gdal)_(geocode|datasource|layer|get_pixel)")
_ESCAPE, _LINK = re.compile(rb"\\u00([2-7][0-9a-fA-F])"), re.compile(rb"(?i)[:/\n]\s*[\"'](link|url)")


def head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(HEAD_BYTES)
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}.", f"{path} を読めません（{error.strerror}）。"
        ) from None


def refers_to_others(label: object) -> InputError:
    return InputError(
        f"{label} refers to other files or to a network address (as a VRT or a linked CRS does), so it is not opened. "
        "If you trust it, open it in QGIS and save it as a GeoPackage or a GeoTIFF.",
        f"{label} は他のファイルやネットワーク上のアドレスを参照する形式（VRT、リンク形式の CRS など）のため、開きません。"
        "信頼できるファイルであれば、QGIS で GeoPackage か GeoTIFF として保存してください。",
    )


def kind_of(start: bytes, label: object) -> str | None:
    """From a file's first bytes: a binary format that we know, JSON, XML or TEXT; or None."""
    text = start.partition(b"\0")[0]
    if _REFERRING.search(text):
        raise refers_to_others(label)
    if known := next((kind for magic, kind in _MAGIC.items() if start.startswith(magic)), None):
        return known
    first = start.lstrip(b"\xef\xbb\xbf\xff\xfe\0\x1e \t\r\n")[:1]
    return {b"{": JSON, b"<": XML}.get(first, TEXT if text == start else None)


def is_database(path: Path) -> bool:
    """Whether it is a GeoPackage or other SQLite file. One whose tables are really other files is refused."""
    if not path.is_file() or not head(path).startswith(next(iter(_MAGIC))):
        return False
    address = path.absolute().as_posix()
    try:
        with closing(
            sqlite3.connect(f"file://{'/' * (address[0] != '/')}{quote(address)}?immutable=1", uri=True)
        ) as database:
            database.text_factory = lambda raw: raw.decode("latin-1")
            statements = " ".join(str(sql) for (sql,) in database.execute("SELECT sql FROM sqlite_master"))
    except sqlite3.Error:  # damaged, or half saved: whatever can be read of it is looked at
        statements = head(path).decode("latin-1")
    log = Path(f"{path}-wal")
    if _SQL_REFERRING.search(statements + (log.read_bytes().decode("latin-1") if log.is_file() else "")):
        raise refers_to_others(path)
    return True


def refuse_linked_crs(path: Path, content: bytes | None, label: str) -> None:
    """GeoJSON of 2008 may give its CRS as an address. Looking for the word is quick; only then is the file parsed."""

    def members(pairs: list[tuple[str, Any]]) -> list[tuple[str, Any]]:
        for key, value in pairs:
            if key.lower() == "crs" and re.search(r"(?i)\('type', '(link|url)", repr(value)):
                raise refers_to_others(label)
        return [pair for pair in pairs if pair[0].lower() == "type"]

    if any(
        _LINK.search(_ESCAPE.sub(lambda code: bytes.fromhex(code[1].decode()), part)) for part in _parts(path, content)
    ):
        rest, decoder = (content or path.read_bytes()).decode("utf-8-sig"), json.JSONDecoder(object_pairs_hook=members)
        try:
            at = 0
            while found := re.compile(r"[^\s\x1e]").search(rest, at):
                at = decoder.raw_decode(rest, found.start())[1]
        except (json.JSONDecodeError, RecursionError):
            raise refers_to_others(label) from None


def _parts(path: Path, content: bytes | None) -> Iterator[bytes]:
    """Overlapping, so that no word is cut."""
    if content:
        yield content
        return
    with path.open("rb") as file:
        tail = b""
        while chunk := file.read(1 << 22):
            yield tail + chunk
            tail = (tail + chunk).rstrip()[-64:]
