"""A map on an A4 sheet, with its legend, scale bar, north arrow and credits."""

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gisnoise.report import wording as w
from gisnoise.report.maps import drawing as d
from gisnoise.report.maps.themes import MapContent, Theme
from gisnoise.support.arrays import Floats, or_none
from gisnoise.support.messages import Text
from gisnoise.write import palette

_A4 = (11.69, 8.27)
_MARGIN = 0.45  # inches
_MOST_VECTOR_BUILDINGS = 20_000  # more make a PDF that is slow to open
_MOST_NAMES = 12
_OUTLINE_SCALE = 2.5  # metres in a point, beyond which an outline would hide a house's colour


def extent(content: MapContent) -> Floats:
    """The buildings and a margin; or the roads, if there are no buildings."""
    shapes = content.buildings if content.buildings.geometry.notna().any() else content.sections
    bounds = shapes.total_bounds
    return bounds + np.array([-1, -1, 1, 1]) * max(20, 0.025 * (bounds[2:] - bounds[:2]).max())


def draw_map(
    content: MapContent,
    theme: Theme,
    title: Text | str,
    footer: Sequence[Text | str],
    size: Sequence[float] | None = None,
    bounds: Floats | None = None,
    outlines: d.Outlines | None = None,
) -> Figure:
    """Call it inside `drawing`. The sheet is turned to suit the area, unless `size` gives its inches.

    `outlines` are those of the buildings, if they are at hand.
    """
    bounds = extent(content) if bounds is None else bounds.copy()
    width, height = size or (_A4 if bounds[2] - bounds[0] >= 1.1 * (bounds[3] - bounds[1]) else _A4[::-1])
    figure, inner = d.new_figure(width, height), width - 2 * _MARGIN
    inches: dict[str, Any] = {"transform": figure.dpi_scale_trans}
    heading = d.wrap(str(title), figure, 16, inner)
    top = height - 0.7 - 0.27 * heading.count("\n")
    figure.text(_MARGIN, height - 0.38, heading, fontsize=16, va="top", **inches)
    figure.text(_MARGIN, top, str(theme.title), fontsize=10.5, color=d.FAINT, va="top", **inches)
    small = "\n".join(d.wrap(str(line), figure, 7, inner) for line in footer)
    figure.text(_MARGIN, 0.3, small, fontsize=7, color=d.FAINT, va="bottom", linespacing=1.4, **inches)

    handles = _legend(content, theme)
    across = min(len(handles), int(inner / (1.15 if len(theme.shades) > 5 else 1.45)))
    bottom = min(height / 2, 0.5 + 0.145 * (small.count("\n") + 1) + 0.22 * -(-len(handles) // across))
    axes = figure.add_axes((_MARGIN / width, bottom / height, inner / width, (top - 0.3 - bottom) / height))
    bounds[1] -= 24 * d.frame(axes, bounds)  # room for the scale bar
    scale = d.frame(axes, bounds)
    _draw_context(axes, content, scale)
    if content.bands:
        d.add_lines(axes, content.sections.geometry.to_numpy(), "white", 0.6, zorder=4)
    else:
        draw_roads(axes, content.sections, scale)
    d.add_lines(axes, content.marked, palette.TREATED, 2.0, zorder=4.5)
    _draw_buildings(axes, outlines or _in_view(axes, content.buildings), theme, np.inf if content.bands else scale)
    d.add_lines(axes, content.barriers.geometry.to_numpy(), palette.BARRIER, 2.2, zorder=5, capstyle="round")
    name_roads(axes, content.sections, scale)
    d.add_scale_bar(axes, scale)
    d.add_north_arrow(axes, content.sections.crs)
    in_rows = [handle for column in range(across) for handle in handles[column::across]]
    axes.legend(
        handles=in_rows,
        loc="upper left",
        bbox_to_anchor=(0, 0),
        ncols=across,
        borderpad=0,
        columnspacing=1,
        handlelength=1.5,
        handletextpad=0.6,
    )
    return figure


def _legend(content: MapContent, theme: Theme) -> list[Any]:
    shades = [*theme.shades[1:], *theme.shades[: int((theme.shade == 0).any())]]
    handles: list[Any] = [Patch(fc=shade.colour, ec=d.FAINT, lw=0.4, label=str(shade.label)) for shade in shades]
    if len(content.marked):
        marked = (
            Text("Treated at the source", "舗装・規制の区間")
            if theme.key == "plan"
            else Text("This section", "この評価区間")
        )
        handles.append(Line2D([], [], color=palette.TREATED, lw=2, label=str(marked)))
    if len(content.barriers):
        handles.append(Line2D([], [], color=palette.BARRIER, lw=2.2, label=str(w.BARRIER)))
    return handles


def _draw_context(axes: Axes, content: MapContent, scale: float) -> None:
    shapes, many = content.context, len(content.context) + len(content.buildings) > _MOST_VECTOR_BUILDINGS
    kind = shapely.get_type_id(shapes)
    fill, zorder = ("#8b929a", 3.5) if content.bands else ("#e9e8e4", 0.5)
    outline = {"edgecolors": "#cfcdc7", "linewidths": 0.2 * (scale < _OUTLINE_SCALE and not content.bands)}
    d.add_polygons(axes, shapes[np.isin(kind, (3, 6))], facecolors=fill, zorder=zorder, rasterized=many, **outline)
    d.add_lines(axes, shapes[np.isin(kind, (1, 5))], "#c5c3bd", 0.3, zorder=0.6, rasterized=many)


def draw_roads(axes: Axes, sections: gpd.GeoDataFrame, scale: float) -> None:
    """Each section at the width that it has for most of its length."""
    for width, rows in sections.groupby("width"):
        d.add_lines(
            axes,
            shapely.line_merge(rows.geometry.to_numpy()),
            d.ROAD_LAND,
            max(0.5, width / scale),
            zorder=1,
            joinstyle="round",
        )
    if scale < _OUTLINE_SCALE:
        d.add_lines(axes, sections.geometry.to_numpy(), "white", 0.7, zorder=2, linestyles=[(0, (7, 5))])


def _in_view(axes: Axes, buildings: gpd.GeoDataFrame) -> d.Outlines:
    shapes, (low, high) = buildings.geometry.to_numpy(), axes.viewLim.get_points()
    bounds = shapely.bounds(shapes).reshape(-1, 4)
    return d.Outlines.of(or_none(((bounds[:, :2] <= high) & (bounds[:, 2:] >= low)).all(axis=1), shapes))


def _draw_buildings(axes: Axes, outlines: d.Outlines, theme: Theme, scale: float) -> None:
    for number, shade in enumerate(theme.shades):
        outline = "#3c3c3c80" if number else "#3c3c3c30"
        d.add_polygons(
            axes,
            outlines.only(theme.shade == number),
            facecolors=shade.colour,
            edgecolors=outline if scale < _OUTLINE_SCALE else shade.colour,
            linewidths=0.3 if scale < _OUTLINE_SCALE else 0.15,
            zorder=3,
            rasterized=len(theme.shade) > _MOST_VECTOR_BUILDINGS,
        )


def name_roads(axes: Axes, sections: gpd.GeoDataFrame, scale: float) -> None:
    """Along the roads that have the most dwellings, where a name fits and meets no other."""
    (left, right), (low, high) = axes.get_xlim(), axes.get_ylim()
    view, taken = shapely.box(left, low, right, high).buffer(-30 * scale), shapely.Polygon()
    named = sections.dropna(subset="name")
    for name in named.groupby("name")["dwellings"].sum().nlargest(_MOST_NAMES).index:
        shown = shapely.get_parts(shapely.intersection(named.geometry[named["name"] == name].to_numpy(), view))
        pieces = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(shown[shapely.length(shown) > 0])))
        if not len(pieces):
            continue
        line, half = pieces[shapely.length(pieces).argmax()], 4.5 * len(name) * scale
        for share in (0.3, 0.7, 0.15, 0.85, 0.5):
            middle = share * line.length
            a, at, b = (line.interpolate(max(0, middle + step)) for step in (-half, 0, half))
            room = at.buffer(half + 6 * scale)
            if not taken.intersects(room) and line.length > half:
                turn = (np.degrees(np.arctan2(b.y - a.y, b.x - a.x)) + 90) % 180 - 90
                look: dict[str, Any] = {"ha": "center", "va": "center", "path_effects": d.HALO, "clip_on": True}
                axes.text(at.x, at.y, name, rotation=turn, zorder=10, **look)
                taken = taken.union(room)
                break
