"""Showing what the engine prints in a Processing dialog."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from qgis.core import QgsProcessingException

from .language import failure, say
from .process import Finished

_BAD_INPUT = 2


class Log:
    def __init__(self, feedback: Any, names: Mapping[str, str], printed: list[str]) -> None:
        """`names` says which of the user's layers each temporary copy stands for. Lines are added to `printed`."""
        self._feedback, self._names, self._printed, self._step = feedback, names, printed, ""

    def show(self, line: str) -> None:
        progress = re.fullmatch(r"progress\t(\d+)\t(.*)", line)
        self._printed += [] if progress else [line]
        if progress:
            if progress[2] != self._step:
                self._step = progress[2]
                self._feedback.setProgressText(self._step)
            self._feedback.setProgress(float(progress[1]))
        elif line.strip(" ─"):
            # The log's font is proportional, so a table's columns are marked and not aligned.
            self._feedback.pushConsoleInfo(re.sub(" {2,}", " | ", self._named(line)).strip())

    def conclude(self, finished: Finished) -> None:
        errors = self._named(finished.errors)
        if finished.status == _BAD_INPUT:
            raise QgsProcessingException(errors.removeprefix("gisnoise: ") + _in_the_form(errors))
        if finished.status:
            raise failure(
                f"The engine stopped unexpectedly (status {finished.status}). If nothing follows, it may have run out of "
                f"memory.\n{errors}",
                f"計算エンジンが異常終了しました（終了コード {finished.status}）。"
                f"以下に何も表示されない場合は、メモリ不足の可能性があります。\n{errors}",
            )
        if errors:
            self._feedback.pushWarning(errors)

    def _named(self, text: str) -> str:
        for path, name in self._names.items():
            text = text.replace(path, name)
        return text


def _in_the_form(message: str) -> str:
    """The engine's remedies name its options. Say where those are in the dialog."""
    places = {
        "--field": say("the column pickers under Advanced Parameters", "詳細パラメータにある列の選択欄"),
        "--set": say("Other settings, under Advanced Parameters", "詳細パラメータの「その他の設定」"),
        "--crs": say("the CRS under Advanced Parameters", "詳細パラメータの座標参照系"),
        "--out": say("the output", "出力先の欄"),
    }
    return "".join(
        say(f"\nIn this dialog, {option} is {place}.", f"\nこの画面では、{option} は{place}で指定します。")
        for option, place in places.items()
        if option in message
    )
