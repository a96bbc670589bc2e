"""`gisnoise demo` and `gisnoise init`: the ways to start."""

from pathlib import Path
from typing import Annotated

import typer

from gisnoise.cli import options as o
from gisnoise.support.messages import InputError

commands = typer.Typer()


@commands.command(
    help=o.say(
        "Evaluate a synthetic sample town, and write its report.", "架空のサンプル市街地を評価し、報告書を作成します。"
    )
)
def demo(
    out: Annotated[
        Path,
        o.option("DIR", "The folder to write; gisnoise-demo unless set.", "出力フォルダ（既定は gisnoise-demo）。"),
    ] = Path("gisnoise-demo"),
    lang: o.Lang = None,
) -> None:
    from gisnoise.cli.evaluate import run_and_show
    from gisnoise.cli.reports import plain_warnings
    from gisnoise.project.project_file import make_project
    from gisnoise.report import write_report
    from gisnoise.sample.files import write_sample

    file = write_sample(out)
    print(o.say(f"The sample town is synthetic. Its inputs: {file}", f"サンプルの市街地は架空のものです。入力: {file}"))
    run_and_show(project := make_project(file, inputs={}))
    with plain_warnings():
        page = write_report(
            out / "result.gpkg",
            out / "report",
            context=[project.inputs["buildings"]],
            title=o.say("Sample town (synthetic)", "サンプル市街地（架空）"),
            credits=o.say(
                "Synthetic data: not a real place.", "データはすべて架空のもので、実在の場所ではありません。"
            ),
        )
    print(o.say(f"Open the report in a browser: {page}", f"報告書をブラウザで開いてください: {page}"))


@commands.command(
    help=o.say(
        "Write a project file: for the data in a folder, or as a commented template.",
        "プロジェクトファイルを作成します。フォルダを指定すると、中のデータを判別して書き込みます。",
    )
)
def init(
    path: Annotated[
        Path, o.argument("FOLDER|PROJECT.toml", "gisnoise.toml unless given.", "既定は gisnoise.toml。")
    ] = Path("gisnoise.toml"),
    out: Annotated[
        Path | None,
        o.option("PROJECT.toml", "FOLDER/gisnoise.toml unless set.", "出力先（既定は フォルダ/gisnoise.toml）。"),
    ] = None,
    lang: o.Lang = None,
) -> None:
    from gisnoise.cli.template import project_template

    target, listed, lines = out or (path / "gisnoise.toml" if path.is_dir() else path), None, []
    if path.is_dir():
        from gisnoise.cli.folder_project import entries, missing
        from gisnoise.importers.recognising import recognise

        found = recognise(path)
        listed, spare, unknown = (
            entries(found, target.parent),
            o.say("not used", "不使用"),
            o.say("not recognised", "判別できず"),
        )
        lines += [f"{entry.role}: {name}" for entry in listed for name in entry.used]
        lines += [f"{entry.role}: {name} ({spare})" for entry in listed for name in entry.spare]
        lines += [f"{unknown}: {one.path}{f':{one.layer}' if one.layer else ''}" for one in found if one.role is None]
        if wanted := missing(found):
            lines += [
                "",
                o.say("Not found, and where to get it:", "見つからないデータと入手先:"),
                *(f"- {one}" for one in wanted),
            ]
    try:
        with target.open("x", encoding="utf-8") as file:
            file.write(project_template(listed))
    except OSError as error:
        raise InputError(
            f"Cannot create {target}: {error.strerror}. Give another name, as in `gisnoise init --out other.toml`.",
            f"{target} を作成できません（{error.strerror}）。--out 別名.toml のように名前を指定してください。",
        ) from None
    done = o.say(
        f"Wrote {target}. Check it, then run: gisnoise run {target}",
        f"{target} を作成しました。内容を確認して実行: gisnoise run {target}",
    )
    print("\n".join([*lines, *[""] * bool(lines), done]))
