"""What every picture needs: Japanese type, shapes as paths, a scale bar and a north arrow."""

import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from io import BytesIO
from pathlib import Path as FilePath
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib import font_manager, patheffects, style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, ScaledTranslation
from pyproj import CRS, Transformer

from gisnoise.support.arrays import Bools, Floats, Ints, Objects
from gisnoise.support.messages import Text, speaking

INK, FAINT, PAPER, ROAD_LAND = "#1d2733", "#5d6b7a", "#fbfaf7", "#b4b9bf"
HALO = [patheffects.withStroke(linewidth=2.6, foreground="white")]
# Those of Windows, macOS and Linux, and how their files' names begin.
_FAMILIES = (
    *("Noto Sans CJK JP", "Meiryo", "Yu Gothic", "BIZ UDGothic", "MS Gothic"),
    *("Hiragino Sans", "Hiragino Kaku Gothic ProN", "Hiragino Kaku Gothic Pro", "Arial Unicode MS"),
    *("Source Han Sans JP", "IPAexGothic", "IPAPGothic", "IPAGothic", "TakaoPGothic", "VL PGothic"),
    "Noto Sans JP",  # last, because it is often a variable font, of which matplotlib takes the thinnest weight
)
_FILES = ("notosanscjk", "notosansjp", "meiryo", "yugoth", "biz-ud", "msgothic", "sourcehansans", "ipa", "takao", "vl-")
_NO_FONT = Text(
    "No Japanese font was found, so the pictures are in English and Japanese names in them show as boxes. "
    "Install Noto Sans CJK JP (Debian and Ubuntu: fonts-noto-cjk) and run this again.",
    "日本語フォントがないため、図は英語で作成し、図中の日本語の名称は四角で表示されます。"
    "Noto Sans CJK JP（Debian・Ubuntu では fonts-noto-cjk）をインストールして、やり直してください。",
)
_SHAPES_IN_A_PATH = 2000  # the rasteriser refuses a path that is too intricate
_WORDS = re.compile(r"[（「]*(?:[!-~]{1,40}|\S)[、。）」]*\s*")


@cache
def japanese_font() -> str | None:
    def known() -> str | None:
        names = {font.name for font in font_manager.fontManager.ttflist if FilePath(font.fname).exists()}
        return next((name for name in _FAMILIES if name in names), None)

    if not known():  # matplotlib lists the fonts once, and misses any that are installed later
        for path in font_manager.findSystemFonts():
            if FilePath(path).name.lower().startswith(_FILES):
                with suppress(OSError, RuntimeError):
                    font_manager.fontManager.addfont(path)
    return known()


@contextmanager
def drawing() -> Iterator[None]:
    """Make and save figures inside this block. The user's own matplotlib settings play no part."""
    font = japanese_font()
    if not font:
        warnings.warn(str(_NO_FONT), stacklevel=1)
    settings = {
        "font.family": [font, "DejaVu Sans"] if font else ["DejaVu Sans"],
        "font.size": 9,
        "text.parse_math": False,  # a name with $ in it stays text
        "text.color": INK,
        "axes.edgecolor": FAINT,
        "axes.linewidth": 0.6,
        "legend.frameon": False,
        "pdf.compression": 3,
    }
    with style.context(["default", settings]), speaking(None if font else "en"), warnings.catch_warnings():
        if not font:
            warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def picture(figure: Figure, kind: str, dpi: int) -> bytes:
    """What a PDF holds as pixels is fine enough to need no smoothing or hairlines. So it has few colours, and is small."""
    content = BytesIO()
    for shapes in figure.findobj(PathCollection) if kind == "pdf" else ():
        if shapes.get_rasterized() and np.array_equal(shapes.get_facecolor(), shapes.get_edgecolor()):
            shapes.set(antialiased=False, linewidth=0, snap=False)
    figure.savefig(content, format=kind, dpi=dpi)
    return content.getvalue()


class Outlines(NamedTuple):
    """Polygons as the vertices of paths. Taking them apart is slow, so maps of the same shapes share this."""

    xy: Floats
    codes: Ints
    shape: Ints  # by vertex

    @classmethod
    def of(cls, shapes: Objects) -> "Outlines":
        parts, shape = shapely.get_parts(np.array(shapes), return_index=True)
        rings, part = shapely.get_rings(shapely.orient_polygons(parts), return_index=True)
        xy, ring = shapely.get_coordinates(rings, return_index=True)
        codes = np.full(len(xy), Path.LINETO)
        codes[np.diff(ring, prepend=-1) > 0] = Path.MOVETO
        codes[np.diff(ring, append=-1) != 0] = Path.CLOSEPOLY
        return cls(xy, codes, shape[part[ring]])

    def only(self, wanted: Bools) -> "Outlines":
        """`wanted` is by shape."""
        return Outlines._make(column[wanted[self.shape]] for column in self)


def add_polygons(axes: Axes, shapes: Objects | Outlines, **look: Any) -> None:
    """As a few compound paths, which is many times faster than a patch for each."""
    xy, codes, shape = shapes if isinstance(shapes, Outlines) else Outlines.of(shapes)
    cuts = np.flatnonzero(np.diff(shape))[_SHAPES_IN_A_PATH::_SHAPES_IN_A_PATH] + 1
    paths = map(Path, np.split(xy, cuts), np.split(codes, cuts)) if len(xy) else ()
    axes.add_collection(PathCollection(list(paths), **look), autolim=False)


def add_lines(axes: Axes, shapes: Objects, colour: str, width: float, **look: Any) -> None:
    xy, line = shapely.get_coordinates(shapely.get_parts(np.array(shapes)), return_index=True)
    if len(xy):
        path = Path(xy, np.where(np.diff(line, prepend=-1) > 0, Path.MOVETO, Path.LINETO))
        axes.add_collection(
            PathCollection([path], facecolors="none", edgecolors=colour, linewidths=width, **look), False
        )


def frame(axes: Axes, bounds: Any) -> float:
    """Show at least `bounds`, at one scale both ways. Returns the metres in a point of type."""
    width, height = np.array(axes.bbox.size) * 72 / axes.figure.dpi
    scale = max((bounds[2] - bounds[0]) / width, (bounds[3] - bounds[1]) / height)
    x, y = (bounds[0] + bounds[2]) / 2, (bounds[1] + bounds[3]) / 2
    axes.set(xlim=(x - scale * width / 2, x + scale * width / 2), ylim=(y - scale * height / 2, y + scale * height / 2))
    axes.set(xticks=[], yticks=[], facecolor=PAPER)
    return scale


def _in_points(axes: Axes, x: float, y: float) -> Any:
    """A transform to points of type from a corner of the axes."""
    to_pixels: Any = axes.transAxes
    return Affine2D().scale(1 / 72) + axes.figure.dpi_scale_trans + ScaledTranslation(x, y, to_pixels)


def add_scale_bar(axes: Axes, metres_per_point: float) -> None:
    most = 130 * metres_per_point
    decade = 10 ** math.floor(math.log10(most))
    metres = max(step * decade for step in (1, 2, 5) if step * decade <= most)
    length, at = metres / metres_per_point, {"transform": _in_points(axes, 0, 0), "zorder": 20}
    axes.add_artist(Rectangle((6, 6), length + 34, 27, facecolor="white", alpha=0.88, linewidth=0, **at))
    for half, colour in enumerate((INK, "white")):
        axes.add_artist(Rectangle((16 + half * length / 2, 12), length / 2, 4, fc=colour, ec=INK, linewidth=0.6, **at))
    axes.text(16, 20, "0", ha="center", fontsize=8, **at)
    axes.text(
        16 + length, 20, f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m", ha="center", fontsize=8, **at
    )


def add_north_arrow(axes: Axes, crs: CRS) -> None:
    """True north, which a projection's grid misses by up to a few degrees."""
    x, y = np.mean(axes.get_xlim()), np.mean(axes.get_ylim())
    degrees = Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
    longitude, latitude = degrees.transform(x, y)
    north_x, north_y = degrees.transform(longitude, latitude + 0.001, direction="INVERSE")
    corner = _in_points(axes, 1, 1)
    axes.add_artist(Rectangle((-38, -56), 32, 50, fc="white", alpha=0.88, linewidth=0, transform=corner, zorder=20))
    turned = Affine2D().rotate(-math.atan2(north_x - x, north_y - y)).translate(-22, -36) + corner
    for side, colour in ((-1, INK), (1, "white")):
        axes.add_artist(
            Polygon([(0, 14), (7 * side, -14), (0, -8)], fc=colour, ec=INK, lw=0.6, transform=turned, zorder=21)
        )
    axes.text(0, 17, "N", ha="center", fontsize=10, transform=turned, zorder=21)


def wrap(text: str, figure: Figure, size: float, inches: float) -> str:
    """Break a text into lines of a width. Japanese has no spaces to break at."""
    return _wrapped(text, font_manager.FontProperties(size=size), figure.dpi, inches)


@lru_cache(64)  # every sheet has the same footer
def _wrapped(text: str, font: font_manager.FontProperties, dpi: float, inches: float) -> str:
    renderer, lines = RendererAgg(1, 1, dpi), [""]
    for word in _WORDS.findall(text):
        if lines[-1] and renderer.get_text_width_height_descent(lines[-1] + word, font, False)[0] > inches * dpi:
            lines.append("")
        lines[-1] += word
    return "\n".join(line.rstrip() for line in lines)


def new_figure(width: float, height: float) -> Figure:
    figure = Figure(figsize=(width, height))
    FigureCanvasAgg(figure)
    return figure
