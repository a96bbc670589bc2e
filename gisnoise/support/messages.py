"""Text for users, in English and Japanese, and the error that bad input raises."""

import locale
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

LANGUAGES = ("en", "ja")
_chosen: str | None = None


def language() -> str:
    """The language in force: the one chosen with `speaking`, or else the locale's."""
    if _chosen:
        return _chosen
    names = (os.environ.get(variable) for variable in ("LC_ALL", "LC_MESSAGES", "LANG"))
    name = next(filter(None, names), None) or locale.getlocale()[0] or ""
    return "ja" if name.lower().startswith("ja") else "en"  # "ja_JP", or Windows's "Japanese_Japan"


@contextmanager
def speaking(lang: str | None) -> Iterator[None]:
    """Use `lang` inside the block, in every thread. None keeps the language in force."""
    global _chosen
    if lang is not None and lang not in LANGUAGES:
        raise InputError(
            f"Unknown language '{lang}'. Use en or ja.", f"言語「{lang}」は使えません。en か ja を指定してください。"
        )
    before = _chosen
    _chosen = lang or before
    try:
        yield
    finally:
        _chosen = before


@dataclass(frozen=True)
class Text:
    """One message in both languages. `str()` picks the language in force."""

    en: str
    ja: str

    def __str__(self) -> str:
        return self.ja if language() == "ja" else self.en


class InputError(ValueError):
    """Something the user can put right. The message names the cause and the remedy."""

    def __init__(self, en: str, ja: str) -> None:
        super().__init__(en, ja)
        self.text = Text(en, ja)
        self._message = str(self.text)

    def __str__(self) -> str:
        return self._message


def no_such_file(path: object, role: str | None = None) -> InputError:
    en, ja = (f", given for {role}", f"{role} に指定された") if role else ("", "")
    return InputError(
        f"{path}: no such file{en}. Check the path.", f"{path}: {ja}ファイルがありません。パスを確認してください。"
    )
