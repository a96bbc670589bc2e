"""`gisnoise qgis-plugin`."""

from pathlib import Path
from typing import Annotated

import typer

from gisnoise.cli import options as o

commands = typer.Typer()


@commands.command(help=o.say("Build the QGIS plugin, as a zip to install.", "QGIS プラグイン（ZIP）を作成します。"))
def qgis_plugin(
    out: Annotated[
        Path,
        o.option(
            "PLUGIN.zip", "The zip to write; gisnoise-qgis.zip unless set.", "出力先（既定は gisnoise-qgis.zip）。"
        ),
    ] = Path("gisnoise-qgis.zip"),
    email: Annotated[
        str | None,
        o.option(
            "ADDRESS",
            "The maintainer's, which a plugin repository requires.",
            "保守担当の連絡先（プラグインリポジトリへの登録に必要）。",
        ),
    ] = None,
    repository: Annotated[
        str | None, o.option("URL", "The source code's, likewise.", "ソースコードの所在（同上）。")
    ] = None,
    lang: o.Lang = None,
) -> None:
    from gisnoise.report.yearly.folder import REPORT_FILES
    from gisnoise.write.plugin_zip import write_plugin_zip

    write_plugin_zip(out, ["index.html", *REPORT_FILES], {"email": email, "repository": repository})
    print(
        o.say(
            f"Wrote {out}. In QGIS, choose Plugins > Manage and Install Plugins > Install from ZIP.",
            f"出力しました: {out}\nQGIS の「プラグイン > プラグインの管理とインストール > ZIPからインストール」で選んでください。",
        )
    )
