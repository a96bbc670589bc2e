"""Whether two spellings name the same road."""

import re

from gisnoise.support.text import fold

_DIGITS = str.maketrans("一二三四五六七八九", "123456789")
_NUMBERED = re.compile(r"(国道|[都道府県]道|[区市町村]道|高速).?第?(\d+)号線?")
_PREFIX = re.compile(r"^(1般|主要地方道|特別|首都)+")
_SHORTEST = 3


def route_keys(name: str) -> frozenset[str]:
    """Its number, and each name that it goes by: 都道318号環状七号線（環七通り） has three."""
    keys = set()
    for piece in re.split(r"[()・/、]", fold(name).translate(_DIGITS)):
        piece = _PREFIX.sub("", piece)
        keys |= {f"{kind} {number} " for kind, number in _NUMBERED.findall(piece)}
        rest = re.sub(r"^[都道府県区市町村]道", "", _NUMBERED.sub("", piece)).removesuffix("線")
        keys |= {rest} if len(rest) >= _SHORTEST else set()
    return frozenset(keys | {fold(name)})
