"""Options that several commands share."""

from typing import Annotated, Any

import typer

from gisnoise.support.messages import InputError, Text


def say(en: str, ja: str) -> str:
    return str(Text(en, ja))


def option(metavar: str, en: str, ja: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=say(en, ja), show_default=False)


def argument(metavar: str, en: str, ja: str) -> Any:
    return typer.Argument(metavar=metavar, help=say(en, ja), show_default=False)


Crs = Annotated[
    str | None, option("CRS", "The CRS of inputs that have none.", "座標系のない入力の座標参照系。", "--crs")
]
Fields = Annotated[
    list[str] | None, option("LAYER.COLUMN=YOURS", "Name one of your columns.", "列名の対応を指定。", "--field")
]
Sets = Annotated[list[str] | None, option("KEY=VALUE", "Change a setting.", "設定を変更。", "--set")]
Lang = Annotated[
    str | None, option("en|ja", "Language; the locale's unless set.", "表示言語（既定はロケールに従う）。")
]


def pairs(name: str, texts: list[str] | None) -> dict[str, str]:
    found = {}
    for text in texts or []:
        key, equals, value = text.partition("=")
        if not equals:
            raise InputError(
                f"{name} {text}: write it as KEY=VALUE.", f"{name} {text}: キー=値 の形で指定してください。"
            )
        found[key.strip()] = value.strip()
    return found
