"""Remake the pictures in docs/images from the synthetic sample town: python docs/pictures.py

It needs Chromium on the PATH, and a Japanese font.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from io import BytesIO
from pathlib import Path

from PIL import Image

import gisnoise
from gisnoise.report import write_report
from gisnoise.report.explanation.breakdown import read_account
from gisnoise.report.explanation.sketch import draw_sketch
from gisnoise.report.maps.drawing import drawing, picture
from gisnoise.report.maps.printed_map import draw_map
from gisnoise.report.maps.themes import MapContent, result_themes
from gisnoise.report.saved_result import ResultFile
from gisnoise.sample.files import write_sample
from gisnoise.support.messages import speaking

IMAGES = Path(__file__).with_name("images")
TITLE, CREDIT = "Sample town (synthetic)", "Synthetic data: not a real place."
BEHIND_THE_BARRIER = "B0052"
MOST_BYTES = 400_000


def save(name: str, png: bytes) -> None:
    """In 256 colours if it is too large otherwise."""
    image = Image.open(BytesIO(png)).convert("RGB")
    for version in (image, image.quantize(256, dither=Image.Dither.NONE)):
        version.save(IMAGES / name, optimize=True)
        if (IMAGES / name).stat().st_size < MOST_BYTES:
            return
    sys.exit(f"{name} is over {MOST_BYTES:,} bytes.")


def town(source: ResultFile) -> bytes:
    theme = result_themes(source.buildings)[0]
    content = MapContent(source.buildings, source.sections, source.barriers, [theme])
    with drawing():
        return picture(draw_map(content, theme, TITLE, [CREDIT], size=(11.69, 8.0)), "png", 150)


def explanation(source: ResultFile) -> bytes:
    account = read_account(source, BEHIND_THE_BARRIER)
    assert account.section
    with drawing():
        figure = draw_sketch(account, account.section)
        figure.text(0.96, 0.935, TITLE, ha="right")
        return picture(figure, "png", 140)


def screenshot(page: Path) -> bytes:
    chromium = shutil.which("chromium") or sys.exit("Chromium is not on the PATH.")
    target = page.with_name("screenshot.png")
    options = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
        *("--disable-component-update", "--disable-sync", f"--user-data-dir={page.with_name('profile')}"),
        *("--hide-scrollbars", "--window-size=1120,1930", "--virtual-time-budget=20000", f"--screenshot={target}"),
        *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
    ]
    subprocess.run([chromium, *options, page.as_uri()], check=True, capture_output=True)
    return target.read_bytes()


def main() -> None:
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, speaking("en"):
        folder = Path(scratch)
        gisnoise.evaluate(write_sample(folder), all_buildings=True)
        source = ResultFile(folder / "result.gpkg")
        save("town.png", town(source))
        save("explain.png", explanation(source))
        save("report.png", screenshot(write_report(source.path, folder / "report", title=TITLE, credits=CREDIT)))


if __name__ == "__main__":
    main()
