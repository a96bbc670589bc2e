"""Filling the templates of the HTML pages."""

import base64
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from gisnoise.project.codes import explain
from gisnoise.report import conditions, wording
from gisnoise.standards.verdicts import VERDICTS
from gisnoise.support.messages import InputError, Text, language
from gisnoise.write import palette
from gisnoise.write.atomic import check_target, replacing
from gisnoise.write.labels import category_label

_ASSETS = Path(__file__).with_name("assets")
_SIGNATURE = b'<meta name="generator" content="gisnoise">'


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(
        T=Text,
        explain=explain,
        w=wording,
        palette=palette,
        VERDICTS=VERDICTS,
        CAVEAT=conditions.CAVEAT,
        category_label=category_label,
        asset=lambda name: Markup((_ASSETS / name).read_text("utf-8")),
    )
    templates.filters.update(figure=wording.figure, base64=lambda content: base64.b64encode(content).decode())
    return templates


def is_our_page(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return _SIGNATURE in file.read(500)
    except OSError:
        return False


def check_page_target(target: Path, inputs: list[Path]) -> None:
    """A page that gisnoise did not write is someone's work, and is not replaced."""
    check_target(target, (".html",), inputs)
    if target.exists() and not is_our_page(target):
        raise InputError(
            f"{target} exists and is not a gisnoise page, so it is not replaced. Choose another name for --out.",
            f"{target} は gisnoise のページではないため、上書きしません。--out に別の名前を指定してください。",
        )


def render(template: str, **values: Any) -> str:
    return _templates().get_template(template).render(lang=language(), **values)


def save(content: bytes | str, target: Path) -> None:
    with replacing(target) as path:
        path.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
