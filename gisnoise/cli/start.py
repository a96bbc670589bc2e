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

    project = write_sample(out)
    print(
        o.say(
            f"The sample town is synthetic. Its inputs: {project}", f"サンプルの市街地は架空のものです。入力: {project}"
        )
    )
    run_and_show(make_project(project, inputs={}))
    with plain_warnings():
        page = write_report(
            out / "result.gpkg",
            out / "report",
            title=o.say("Sample town (synthetic)", "サンプル市街地（架空）"),
            credits=o.say(
                "Synthetic data: not a real place.", "データはすべて架空のもので、実在の場所ではありません。"
            ),
        )
    print(o.say(f"Open the report in a browser: {page}", f"報告書をブラウザで開いてください: {page}"))


@commands.command(help=o.say("Write a commented project file.", "説明付きのプロジェクトファイルを作成します。"))
def init(
    path: Annotated[Path, o.argument("PROJECT.toml", "gisnoise.toml unless given.", "既定は gisnoise.toml。")] = Path(
        "gisnoise.toml"
    ),
    lang: o.Lang = None,
) -> None:
    from gisnoise.cli.template import project_template

    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(project_template())
    except OSError as error:
        raise InputError(
            f"Cannot create {path}: {error.strerror}. Give another name, as in `gisnoise init other.toml`.",
            f"{path} を作成できません（{error.strerror}）。gisnoise init 別名.toml のように名前を指定してください。",
        ) from None
    print(
        o.say(
            f"Wrote {path}. Edit it, then run: gisnoise evaluate {path}",
            f"{path} を作成しました。編集後に実行: gisnoise evaluate {path}",
        )
    )
