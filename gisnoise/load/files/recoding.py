"""The text encodings of shapefiles and GeoJSON, which GDAL does not work out."""

import codecs
from collections.abc import Iterable
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyogrio

from gisnoise.load.files.tables import unknown_encoding
from gisnoise.support.text import codec, decode, marked_encoding

# A DBF is read in this encoding, which keeps every byte, and decoded here. GDAL would drop what it cannot decode,
# and fail on a name that was cut in the middle of a character.
BYTES = "ISO-8859-1"


def recode(raw: str, encoding: str) -> str:
    """Text that was read as `BYTES`, without the half character that a cut may have left at its end."""
    return codecs.getincrementaldecoder(encoding)().decode(raw.encode("latin-1"), final=False)


def dbf_encoding(path: Path, layer: str, stated: str | None, label: str) -> tuple[str, bool]:
    """The encoding that decodes all of a shapefile's text, and whether it is a guess at cp932."""
    options = {"layer": layer, "encoding": BYTES, "read_geometry": False}
    with pyogrio.open_arrow(path, use_pyarrow=True, **options) as (_, reader):
        texts = set(reader.schema.names)
        for batch in reader:
            for column in batch.columns:
                if pa.types.is_string(column.type):
                    texts.update(pc.unique(column.filter(pc.invert(pc.string_is_ascii(column)))).to_pylist())
    declared = _declared(path)
    # Other text is almost never valid UTF-8, so that comes before a .cpg, which may be left over from another file.
    for encoding in ("utf-8", stated and codec(stated), declared, "cp932"):
        if encoding and _decodes(texts, encoding):
            return encoding, encoding == "cp932" and not stated and declared != encoding
    raise unknown_encoding(label)


def _declared(path: Path) -> str | None:
    for part in (path.with_suffix(".cpg"), path.with_suffix(".CPG")):
        if part.is_file():
            return codec(part.read_text("latin-1")[:40])
    return None


def _decodes(texts: Iterable[str], encoding: str) -> bool:
    try:
        for text in texts:
            recode(text, encoding)
    except UnicodeError:
        return False
    return True


def as_utf8(path: Path, stated: str | None) -> bytes | None:
    """The content of a text file in UTF-8, or None if that is what the file is in."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    with path.open("rb") as file:
        try:
            if marked_encoding(file.read(4096)) in (None, "utf-8-sig"):
                file.seek(0)
                while chunk := file.read(1 << 20):
                    decoder.decode(chunk)
                return None
        except UnicodeDecodeError:
            pass
    try:
        return decode(path.read_bytes(), stated).encode()
    except UnicodeDecodeError:
        raise unknown_encoding(str(path)) from None
