"""Set up the engine: the wheel that the plugin carries, installed into a venv of its own."""

from __future__ import annotations

import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingOutputFile, QgsProcessingParameterFile

from .. import forms, process
from ..catalogue import FOLDER, catalogue
from ..engine import READY, chosen_program, command_of, own_folder, own_python, version_of
from ..files import scratch_folder
from ..language import failure, language, say
from ..log import Log
from ..pythons import find_python
from .base import Algorithm


class SetUp(Algorithm):
    key = "setup"
    title = ("Set up the engine", "計算エンジンのセットアップ")
    paragraphs = (
        (
            "gisnoise calculates in a separate program, its engine. This installs it in a folder of its own in your "
            "QGIS profile, and tries it on a sample town. QGIS's Python and other plugins are not changed.",
            "gisnoise は、QGIS とは別のプログラム（計算エンジン）で計算します。これを QGIS のプロファイル内の専用フォルダに導入し、"
            "サンプルの市街地で動作を確認します。QGIS の Python や他のプラグインには影響しません。",
        ),
        (
            "It needs a 64-bit Python 3.11 or later, about 1 GB of disk, a few minutes, and the internet for the "
            "libraries. With no internet, give a folder that holds their wheels.",
            "64 ビット版の Python 3.11 以降、約 1 GB の空き容量、ライブラリを取得するためのインターネット接続が必要で、数分かかります。"
            "接続できない場合は、ライブラリの wheel ファイルを入れたフォルダを指定してください。",
        ),
    )

    def initAlgorithm(self, configuration: Any = None) -> None:
        wheels = say(
            "Folder of wheels, to install with no internet", "wheel ファイルのフォルダ（インターネットを使わない場合）"
        )
        self.addParameter(forms.folder("WHEELS", wheels))
        python = say("Python (found for you unless set)", "使用する Python（空欄なら自動）")
        self.addParameter(
            forms.advanced(QgsProcessingParameterFile("PYTHON", python, optional=True, fileFilter="Python (*)"))
        )
        self.addOutput(QgsProcessingOutputFile("ENGINE", say("The engine's Python", "計算エンジンの Python")))

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        folder = own_folder()
        if not (folder / READY).exists() or version_of(own_python()) != catalogue()["version"]:
            python = find_python(self.parameterAsString(parameters, "PYTHON", context))
            try:
                _install(python, self.parameterAsString(parameters, "WHEELS", context), feedback)
            except process.Cancelled:
                raise failure("Cancelled. Nothing was installed.", "中止しました。何も導入していません。") from None
            finally:
                if not (folder / READY).exists():
                    shutil.rmtree(folder, ignore_errors=True)
        for older in set(folder.parent.glob("engine-*")) - {folder}:
            shutil.rmtree(older, ignore_errors=True)
        feedback.pushInfo(say(f"The engine is ready, in {folder}", f"計算エンジンの準備ができました: {folder}"))
        if chosen_program():
            feedback.pushWarning(
                say(
                    f"{chosen_program()} is used instead, until you clear it in the Processing options.",
                    f"プロセシングのオプションで {chosen_program()} が指定されています。空欄にするまでは、そちらが使われます。",
                )
            )
        return {"ENGINE": str(own_python())}


def _install(python: str, wheels: str, feedback: Any) -> None:
    def step(percent: int, title: str, command: Sequence[Any], remedy: str = "") -> None:
        feedback.setProgressText(title)
        feedback.setProgress(percent)
        # The sample town's figures and files are not the user's, and are not kept.
        show = (lambda line: None) if "demo" in command else Log(feedback, {}, []).show
        finished = process.run(command, feedback, show)
        if finished.status:
            raise failure(
                f"{title}: this failed, and nothing was installed. {remedy}\n{finished.errors}",
                f"「{title}」に失敗したため、何も導入していません。{remedy}\n{finished.errors}",
            )

    folder = own_folder()
    shutil.rmtree(folder, ignore_errors=True)
    step(
        0,
        say(f"Making an environment from {python}", f"{python} から専用の環境を作成"),
        [python, "-I", "-m", "venv", folder],
    )
    # The engine goes by its file, never by name: a package of that name on an index would be someone else's.
    pip = [
        own_python(),
        "-P",
        "-m",
        "pip",
        "install",
        "--no-input",
        "--disable-pip-version-check",
        "--only-binary=:all:",
    ]
    offline = ["--no-index", f"--find-links={Path(wheels).absolute()}"] if wheels else []
    step(
        10,
        say("Installing the engine and its libraries", "計算エンジンとライブラリの導入"),
        [*pip, "--progress-bar=off", *offline, FOLDER / catalogue()["wheel"]],
        say(
            "Check the internet connection and proxy, or the folder of wheels. A very new Python may lack some libraries.",
            "インターネット接続とプロキシ、または wheel のフォルダを確認してください。"
            "公開されて間もない Python では、ライブラリが未対応のことがあります。",
        ),
    )
    with scratch_folder() as sample:
        step(
            70,
            say("Compiling, and evaluating a sample town", "コンパイルと、サンプルの市街地での動作確認"),
            [*command_of(own_python()), "demo", f"--lang={language()}", f"--out={sample}"],
        )
    (folder / READY).write_text(catalogue()["wheel_sha256"], "ascii")
