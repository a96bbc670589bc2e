"""Finding the engine: the `gisnoise` command, in a Python of its own."""

from __future__ import annotations

import shutil
import sys
from pathlib import Path
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsApplication

from .catalogue import catalogue
from .language import failure, say
from .process import answer, engine_environment

SETTING = "GISNOISE_ENGINE"
READY = "ready.txt"  # written last, so that an installation that was cut short is never used


def own_folder() -> Path:
    """Named after the wheel, so that a new plugin does not run the engine that an old one set up."""
    return Path(QgsApplication.qgisSettingsDirPath(), "gisnoise", f"engine-{catalogue()['wheel_sha256'][:12]}")


def own_python() -> Path:
    return own_folder() / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def chosen_program() -> str:
    return (ProcessingConfig.getSetting(SETTING) or "").strip().strip('"')


def usual_programs() -> list[Path]:
    own = own_python() if (own_folder() / READY).exists() else None
    places = (own, catalogue()["python"], shutil.which("gisnoise", path=engine_environment().get("PATH")))
    return [Path(place) for place in places if place and shutil.which(str(place))]


def command_of(program: Path) -> list[str]:
    # -P: a folder named gisnoise in the working directory is not the engine.
    return [str(program), *(("-P", "-m", "gisnoise") if program.name.lower().startswith("python") else ())]


def version_of(program: Path) -> str | None:
    name, _, version = (answer([*command_of(program), "--version"]) or "").partition(" ")
    return version if name == "gisnoise" else None


def find_engine(feedback: Any) -> list[str]:
    """The start of the engine's command line. The user's choice is never passed over for another."""
    wanted, chosen = catalogue()["version"], chosen_program()
    if chosen:
        version = version_of(Path(chosen))
        if version is None:
            raise failure(
                f"{chosen} does not run gisnoise. Correct or clear it in Settings > Options > Processing > Providers > gisnoise.",
                f"{chosen} では gisnoise を実行できません。"
                "「設定 > オプション > プロセシング > プロバイダ > gisnoise」で修正するか、空欄にしてください。",
            )
        if version != wanted:
            feedback.pushWarning(
                say(
                    f"The engine is version {version}, and this plugin was made for {wanted}.",
                    f"計算エンジンのバージョンは {version} ですが、このプラグインは {wanted} 用です。",
                )
            )
        return command_of(Path(chosen))
    for program in usual_programs():
        if version_of(program) == wanted:
            return command_of(program)
    raise failure(
        f"The gisnoise engine, version {wanted}, was not found. Run gisnoise > Set up the engine in the Processing Toolbox. "
        "If it is installed already, give its place in Settings > Options > Processing > Providers > gisnoise.",
        f"gisnoise の計算エンジン（バージョン {wanted}）が見つかりません。"
        "プロセシングツールボックスの「gisnoise > 計算エンジンのセットアップ」を実行してください。"
        "導入済みの場合は「設定 > オプション > プロセシング > プロバイダ > gisnoise」で場所を指定します。",
    )
