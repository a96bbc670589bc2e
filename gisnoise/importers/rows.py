"""What importers do to rows of any kind: compare their IDs, and flag them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from gisnoise.importers.job import Job
from gisnoise.load.layer import Layer
from gisnoise.project.codes import catalogue
from gisnoise.support.arrays import Bools
from gisnoise.support.flags import count_codes, to_warnings
from gisnoise.support.messages import Text

_ROUNDED_BY_EXCEL = re.compile(r"\d(\.\d+)?E\+\d\d", re.IGNORECASE)


def plain_id(text: object) -> str | None:
    """An ID as it is compared: full-width characters, Excel's leading apostrophe and a float's .0 do not count."""
    if not isinstance(text, str):
        return None
    plain = re.sub(r"^'|^=\"|\"$|[\u200b\ufeff]", "", unicodedata.normalize("NFKC", text)).strip()
    if re.fullmatch(r"\d{1,3}(,\d{3}){2,}|\d{7,}\.0+", plain):  # too long to be anything but a formatted number
        return plain.replace(",", "").partition(".")[0]
    return plain or None


def refuse_rounded_ids(layer: Layer) -> None:
    layer.refuse(
        np.array([bool(_ROUNDED_BY_EXCEL.fullmatch(text or "")) for text in layer.texts("section_id")], bool),
        "section_id",
        Text(
            "Excel has rounded this ID. Use the original file, or set the column's format to Text and enter it again.",
            "Excel が ID を丸めています。元のファイルを使うか、列の書式を「文字列」にして入力し直してください。",
        ),
    )


def column(rows: pd.DataFrame, name: str) -> pd.Series:
    return rows[name] if name in rows else pd.Series(np.nan, rows.index)


def flagged(rows: pd.DataFrame, flags: Mapping[str, Bools]) -> pd.DataFrame:
    return rows.assign(warnings=to_warnings(flags, len(rows), warnings_of(rows)))


def warnings_of(rows: pd.DataFrame) -> list[str]:
    return [text if isinstance(text, str) else "" for text in column(rows, "warnings")]


def count_flags(job: Job, layer: str, warnings: Iterable[str]) -> None:
    for code, count in count_codes(list(warnings)).items():
        if code in catalogue()["imports"]:  # the user's own layer may have a column of that name
            job.notes.add("flagged", layer, code, count)
