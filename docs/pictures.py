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
from unittest import mock

import geopandas as gpd
from matplotlib.figure import Figure
from PIL import Image
from shapely import LineString, box

import gisnoise
from gisnoise import pipeline
from gisnoise.report import write_report
from gisnoise.report.explanation.breakdown import read_breakdown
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
    breakdown = read_breakdown(source, BEHIND_THE_BARRIER)
    assert breakdown.profile
    with drawing():
        figure = draw_sketch(breakdown, breakdown.profile)
        figure.text(0.96, 0.935, TITLE, ha="right")
        return picture(figure, "png", 140)


def floor_plans() -> bytes:
    shapes = [box(0, 8, 52, 20) | box(0, 8, 12, 72), box(66, 8, 122, 54) - box(78, 20, 104, 42)]
    shapes += [box(136, 8, 186, 52), box(147, 16, 175, 44)]
    place = {"crs": "EPSG:6677"}
    blocks = gpd.GeoDataFrame(
        {"use": ["apartment"] * 2 + ["shop", "apartment"], "storeys": [5, 5, 2, 14]}, geometry=shapes, **place
    )
    road = gpd.GeoDataFrame(
        {"lanes": [2], "width": 10, "measured_day": 72, "measured_night": 67},
        geometry=[LineString([(-500, 0), (700, 0)])],
        **place,
    )
    with mock.patch.object(pipeline, "facade_receivers", wraps=pipeline.facade_receivers) as called:
        result = gisnoise.evaluate(roads=road, buildings=blocks)
    dwellings = called.call_args.args[0]
    with drawing():
        figure = Figure((10, 4.6), layout="constrained")
        axes, flats = figure.subplots(), dwellings.flats
        axes.axhspan(-5, 5, color="0.85")
        axes.axhline(55, color="0.4", linestyle=":")
        axes.text(188, 56, "50 m", ha="right")
        blocks.plot(ax=axes, color="0.95", edgecolor="0.7")
        for flat in set(dwellings.homes.flat[dwellings.homes.dwellings > 0]):
            for edge in flats.edges[flats.edge_start[flat] : flats.edge_start[flat + 1]]:
                axes.plot(edge[::2], edge[1::2], color=f"C{flat % 10}", linewidth=2)
        result.receivers.query("dwellings > 0").plot(ax=axes, color="black", markersize=9)
        axes.set(
            xlim=(-6, 190), ylim=(-5, 75), title="Each flat's walls and middle line, and where it is judged (synthetic)"
        )
        axes.set_axis_off()
        return picture(figure, "png", 120)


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
        save("floor_plans.png", floor_plans())
        save("town.png", town(source))
        save("explain.png", explanation(source))
        save("report.png", screenshot(write_report(source.path, folder / "report", title=TITLE, credits=CREDIT)))


if __name__ == "__main__":
    main()
