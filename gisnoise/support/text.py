"""Reading text as people type and save it."""

import codecs
import re
import unicodedata

_NUMERALS = str.maketrans({"一": "1", "二": "2"})
_SHIFT_JIS = {"shiftjis", "sjis", "xsjis", "932", "cp932", "ms932", "windows31j", "windows932", "ansi932"}


def fold(text: object) -> str:
    """A name reduced for matching: width, case, separators and 第一種/第1種 no longer differ."""
    plain = unicodedata.normalize("NFKC", str(text)).casefold().translate(_NUMERALS)
    return re.sub(r"[\s_\-\ufeff\u200b]+", "", plain)


def codec(name: str) -> str | None:
    """Python's name for a declared encoding. What is called Shift_JIS is cp932, which also has 髙 and ①."""
    if fold(name) in _SHIFT_JIS:
        return "cp932"
    try:
        b"x".decode(name.strip(), "ignore")
    except (LookupError, ValueError):
        return None
    return codecs.lookup(name.strip()).name


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a file's first bytes give away, by a byte-order mark or by the zeros of UTF-16."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    even, odd = start[0:4096:2].count(0), start[1:4096:2].count(0)
    if even + odd > min(len(start), 4096) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text from a file saved as UTF-8, UTF-16 or else cp932, or as `encoding`. Raises UnicodeDecodeError."""
    if known := marked_encoding(data) or (encoding and codec(encoding)):
        return data.decode(known).lstrip("\ufeff")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        text = data.decode("cp932")
    # cp932 accepts nearly any bytes. These come out of EUC-JP and damaged UTF-8, and nobody types them.
    if odd := re.search("[\x80\uf8f0-\uf8f3]|[\uff61-\uff9f][\ue000-\ue757]", text):
        raise UnicodeDecodeError("cp932", data, odd.start(), odd.end(), "neither UTF-8 nor Shift_JIS")
    return text
