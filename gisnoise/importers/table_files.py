"""Tables from any number of files, folders and zips, with one row for each key."""

from collections.abc import Iterator

import pandas as pd

from gisnoise.importers.job import Files, Job, listed
from gisnoise.load.files.opening import split_layer
from gisnoise.load.files.tables import TABLE_SUFFIXES, IsKey, Table, read_table
from gisnoise.support.messages import InputError


def tables(job: Job, files: Files, is_key: IsKey, key: str) -> Iterator[Table]:
    """Every table with a key heading. Other files in a folder or zip are passed over."""
    for given in listed(files):
        path, sheet = split_layer(given)
        found = False
        for member in job.members(path, TABLE_SUFFIXES):
            one = read_table(member, is_key, job.settings.encoding, sheet)
            job.notes.add("read", "table", "files" if one else "files_skipped", 1)
            if one:
                found = True
                job.notes.add("read", "table", "table_rows", len(one.frame))
                yield one
        if not found:
            raise InputError(
                f"{given} has no row of headings with '{key}' in it. Check that it is the right table, "
                "and that it is in UTF-8 or Shift_JIS.",
                f"{given} に「{key}」を含む見出しの行がありません。表の種類と、"
                "文字コード（UTF-8 か Shift_JIS）を確認してください。",
            )


def placed(rows: pd.DataFrame, label: str) -> pd.DataFrame:
    """The rows, indexed by where they are for a message."""
    return rows.set_axis([f"{label}:{number}" for number in rows.index])


def one_row_each(job: Job, rows: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """Rows that are repeated whole count once. Rows of one key that differ are refused."""
    repeated = rows.duplicated()
    job.notes.add("repaired", "table", "rows_repeated", repeated.sum())
    rows = rows[~repeated]
    clash = rows[rows.duplicated(key, keep=False)].sort_values(key, kind="stable")
    if len(clash):
        name, (first, second) = " ".join(map(str, clash[key].iloc[0])), clash.index[:2]
        raise InputError(
            f"The rows {first} and {second} are both for {name}, and differ. Keep one, with both directions together.",
            f"行 {first} と {second} はどちらも {name} の行ですが、内容が違います。1行（上下合計）にまとめてください。",
        )
    return rows
