"""`gisnoise map`."""

from pathlib import Path
from typing import Annotated

import typer

from gisnoise.cli import options as o
from gisnoise.cli.scene import SceneOptions, takes_a_scene

commands = typer.Typer()


@commands.command(
    "map", help=o.say("Map day and night LAeq on a grid.", "昼間・夜間の等価騒音レベルの分布図を作成します。")
)
@takes_a_scene
def noise_map(
    scene: SceneOptions,
    cell: Annotated[float, o.option("METRES", "The side of a cell.", "セルの大きさ（m）。")],
    out: Annotated[
        Path, o.option("LEVELS.tif", "The GeoTIFF. Contours go beside it.", "出力する GeoTIFF（等騒音帯も隣に出力）。")
    ],
    height: Annotated[
        float, o.option("METRES", "Above the ground; 1.2 unless set.", "地上高（m、既定は 1.2）。")
    ] = 1.2,
    extent: Annotated[
        str | None, o.option("XMIN,YMIN,XMAX,YMAX", "The area, in the roads' CRS.", "範囲（道路の座標系）。")
    ] = None,
    source: Annotated[
        str, o.option("all|road|portal", "Open roads, portals or both.", "明かり部、坑口、または両方。")
    ] = "all",
) -> None:
    given = scene.project()
    from gisnoise.cli import display
    from gisnoise.mapping.files import contours_beside
    from gisnoise.mapping.noise_map import MapRequest, bad_extent, make_map

    try:
        box = None if extent is None else [float(number) for number in extent.split(",")]
    except ValueError:
        raise bad_extent() from None
    with display.progress_bars() as progress:
        run = make_map(given, MapRequest(cell, height, box, source), scene.resources(), progress)
    display.show_run({key: str(value) for key, value in run.items()})
    display.show_written(out, contours_beside(out))
