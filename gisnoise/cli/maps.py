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
    section: Annotated[
        str | None,
        o.option(
            "X0,Y0,X1,Y1",
            "Draw a vertical cut along this line, to a .png or .pdf.",
            "この線に沿った鉛直断面図を作成（.png、.pdf）。",
        ),
    ] = None,
) -> None:
    given = scene.project()
    from gisnoise.cli import display
    from gisnoise.mapping.files import contours_beside, print_beside
    from gisnoise.mapping.noise_map import MapRequest, bad_extent, make_map
    from gisnoise.mapping.vertical import bad_section, make_section

    def numbers(text: str, refusal: Exception) -> list[float]:
        try:
            return [float(number) for number in text.split(",")]
        except ValueError:
            raise refusal from None

    request = MapRequest(cell, height, None if extent is None else numbers(extent, bad_extent()), source)
    with display.progress_bars() as progress:
        if section is None:
            run = make_map(given, request, scene.resources(), progress)
        else:
            run = make_section(given, request, numbers(section, bad_section()), scene.resources(), progress)
    display.show_run({key: str(value) for key, value in run.items()})
    display.show_written(
        out, *([contours_beside(out), print_beside(out)] if section is None else [out.with_suffix(".csv")])
    )
