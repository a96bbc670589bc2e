"""Reading text as people type and save it."""

import codecs
import re
import unicodedata

_NUMERALS = str.maketrans({"一": "1", "二": "2"})


def fold(text: object) -> str:
    """A name reduced for matching: width, case, separators and 第一種/第1種 no longer differ."""
    plain = unicodedata.normalize("NFKC", str(text)).casefold().translate(_NUMERALS)
    return re.sub(r"[\s_\-\ufeff\u200b]+", "", plain)


def decode(data: bytes) -> str:
    """Text from a file saved as UTF-8 or UTF-16 (by its byte-order mark) or cp932. Raises UnicodeDecodeError."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp932")
