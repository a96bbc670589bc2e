"""An earlier result, as `--previous` or `--baseline`."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from gisnoise.project.result_file import read_run
from gisnoise.support.messages import InputError


@dataclass(frozen=True)
class EarlierResult:
    path: Path
    sections: pd.DataFrame
    settings: dict[str, Any]
    unit_shifts: dict[str, list[float]]
    year: int | None


def read_earlier(given: str, section_ids: pd.Series) -> EarlierResult:
    path = Path(given).expanduser()
    run = read_run(path)
    try:
        sections = pyogrio.read_dataframe(path, layer="sections", read_geometry=False)
        if not sections[["section_id", "measured", "shift_day", "shift_night"]]["section_id"].is_unique:
            raise ValueError
        year = int(run["year"]) if "year" in run else None
        earlier = EarlierResult(path, sections, json.loads(run["settings"]), json.loads(run.get("shifts", "{}")), year)
    except (DataSourceError, DataLayerError, KeyError, ValueError):
        raise InputError(
            f"{path}: its sections have been edited or damaged. Give the result as `gisnoise evaluate` wrote it.",
            f"{path}: 評価区間のレイヤが編集されたか、壊れています。gisnoise evaluate が出力したままのファイルを指定してください。",
        ) from None
    if not section_ids.isin(sections["section_id"]).any():
        raise InputError(
            f"{path} has none of these roads' section_id values. Give a result for the same roads, with the same IDs.",
            f"{path} には、道路と同じ評価区間番号（section_id）がありません。同じ道路・同じ番号の結果を指定してください。",
        )
    return earlier
