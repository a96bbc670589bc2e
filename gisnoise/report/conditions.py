"""What a result rests on: its inputs, settings, assumptions and flags."""

import json
import re
from collections.abc import Iterable
from pathlib import PureWindowsPath
from typing import Any

from gisnoise.project.codes import explain
from gisnoise.project.settings import Settings
from gisnoise.report import wording as w
from gisnoise.report.saved_result import ResultFile
from gisnoise.report.table import Table, numbers, texts
from gisnoise.support.messages import Text, language
from gisnoise.support.notes import KINDS, Notes
from gisnoise.write.labels import VALUES

LAYERS = {
    "roads": Text("roads", "道路"),
    "buildings": Text("buildings", "建物"),
    "zoning": Text("zoning", "用途地域"),
    "barriers": Text("barriers", "遮音壁"),
    "receivers": Text("receivers", "受音点"),
    "road_edges": Text("road edges", "道路縁"),
    "terrain": Text("terrain", "標高"),
    "households": Text("households", "世帯数（小地域）"),
    "boundary": Text("boundary", "評価する区域"),
    "measurements": Text("measurements", "測定値"),
    "addresses": Text("addresses", "住所"),
    "previous": Text("previous result", "前年度の結果"),
    "baseline": Text("baseline", "基準とする結果"),
    "areas": Text("small areas", "小地域"),
    "sections": Text("sections", "評価区間"),
}
_LAYER, _MEANING = Text("Layer", "レイヤ"), Text("Meaning", "内容")
_ALWAYS_SHOWN = ("method", "emission", "belt_width", "max_distance", "residual_day", "residual_night", "default_zone")
_LISTED_CODES = re.compile(r"（[a-z][-a-z0-9、]*）")
_UNVERIFIED = Text(
    "Some coefficients have not been checked against their source. The report's page lists them.",
    "原典と照合していない係数を使用しています（一覧は報告書のページにあります）。",
)
CAVEAT = Text(
    "These levels are calculated estimates. No conformity with ASJ RTN-Model or with the ministry's manual is claimed.",
    "本結果は計算による推計値です。ASJ RTN-Model や環境省のマニュアルへの準拠を示すものではありません。",
)


def notes_table(source: ResultFile) -> Table:
    notes = Notes.from_run(source.run).to_show()
    columns = [
        texts(Text("Kind", "種別"), (note.kind for note in notes), KINDS),
        texts(_LAYER, (note.layer for note in notes), LAYERS),
        numbers(Text("Rows", "件数"), [note.rows for note in notes]),
        texts(_MEANING, (explain(note.code) for note in notes)),
        texts(Text("Code", "コード"), (note.code for note in notes))._replace(spelt=False),
    ]
    return Table(Text("Assumptions and flags", "仮定と注意事項"), columns)


def input_name(source: ResultFile, role: str) -> str | None:
    """Without its folders: the page is published, and they may hold a person's name."""
    label = source.run.get(f"input.{role}.source")
    return label and PureWindowsPath(label).name


def inputs_table(source: ResultFile) -> Table:
    roles = [role for role in LAYERS if input_name(source, role)]
    columns = [
        texts(_LAYER, roles, LAYERS),
        texts(Text("File", "ファイル"), (input_name(source, role) for role in roles)),
        texts(Text("SHA-256 begins", "SHA-256（先頭）"), (source.run.get(f"input.{r}.sha256", "")[:12] for r in roles)),
    ]
    return Table(Text("Inputs", "入力データ"), columns)


def setting_text(value: Any) -> str:
    if value is None:
        return str(Text("none", "なし"))
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _value_in_words(text: str) -> Text | str:
    return (VALUES | {"true": Text("true", "はい"), "false": Text("false", "いいえ")}).get(text, text)


def settings_table(source: ResultFile) -> Table:
    """The main ones and those that the user changed."""
    defaults = Settings().model_dump(mode="json")
    names = [name for name, value in source.settings.items() if name in _ALWAYS_SHOWN or value != defaults.get(name)]
    columns = [
        texts(Text("Setting", "設定"), names)._replace(spelt=language() != "ja"),
        texts(Text("Value", "値"), (setting_text(source.settings[name]) for name in names))._replace(
            spelt=_value_in_words
        ),
        texts(_MEANING, (Settings.meaning(name) if name in defaults else name for name in names))._replace(
            spelt=lambda meaning: _LISTED_CODES.sub("", meaning)
        ),
    ]
    return Table(Text("Settings", "計算条件"), columns)


def unverified(sources: Iterable[ResultFile]) -> Text | None:
    listed = (source.run.get("coefficients.unverified") or "" for source in sources)
    names = ", ".join(sorted({name for text in listed for name in text.split(",") if name}))
    if not names:
        return None
    return Text(
        f"Coefficients that have not been checked against their source were used: {names}.",
        f"原典と照合していない係数を使用しています: {names}",
    )


def made_by(source: ResultFile) -> Text:
    version, day, method = (source.run.get(key, "") for key in ("version", "created", "method"))
    return Text(
        f"Calculated on {day[:10]} by gisnoise {version}, method {method}",
        f"計算日 {day[:10]}　gisnoise {version}　計算方法 {VALUES[method].ja if method in VALUES else method}",
    )


def remarks_table(source: ResultFile, more: Iterable[Text | str]) -> Table:
    lines = [made_by(source), CAVEAT, w.ROUNDING, *[_UNVERIFIED] * bool(unverified([source])), *more]
    return Table(Text("Remarks and credits", "備考と出典"), [texts(_MEANING, filter(None, lines))])
