"""What stands in a vertical cut, and its picture. Points are (metres along the line, elevation)."""

from typing import NamedTuple

import numpy as np
import shapely
from matplotlib.figure import Figure

from gisnoise.evaluation.road_model import RoadModel
from gisnoise.geometry.buildings.placing import Buildings
from gisnoise.geometry.roads import decks
from gisnoise.report.maps import drawing as d
from gisnoise.standards.limits import PERIODS
from gisnoise.support.arrays import Floats, Objects, or_none
from gisnoise.support.messages import Text
from gisnoise.write import palette

_EARTH_M = 2.0  # drawn below the lowest ground
_PARAPET_M = 0.3


class Cut(NamedTuple):
    along: Floats  # by column of cells
    xy: Floats
    floor: Floats  # the ground, or the road in a cutting or on an embankment
    earth: shapely.Geometry
    built: shapely.Geometry  # buildings and decks
    barriers: Objects

    @property
    def solid(self) -> shapely.Geometry:
        return shapely.union(self.earth, self.built)


def cut_site(line: shapely.LineString, cell: float, model: RoadModel, buildings: Buildings) -> Cut:
    along, lines, table = np.arange(cell / 2, line.length, cell), model.roads.open, model.roads.table
    xy = shapely.get_coordinates(shapely.line_interpolate_point(line, along))
    floor, axes = model.ground.at(xy)[0].astype(float), shapely.linestrings(lines.segments.reshape(-1, 2, 2))

    def crossed(shapes: Objects) -> list[tuple[int, float, float]]:
        """Each shape that the line meets, and from where to where."""
        rows = np.flatnonzero(shapely.intersects(shapes, line))
        parts, row = shapely.get_parts(shapely.intersection(shapes[rows], line), return_index=True)
        places = [shapely.line_locate_point(line, shapely.points(shapely.get_coordinates(part))) for part in parts]
        return [(rows[k], at.min(), at.max()) for k, at in zip(row, places, strict=True)]

    def surface(segment: int, at: float) -> float:
        return float(np.interp(axes[segment].project(line.interpolate(at), normalized=True), (0, 1), lines.z[segment]))

    rise, viaduct = table["rise"].to_numpy()[lines.road], (table["structure"] == "viaduct").to_numpy()[lines.road]
    half = np.where(
        rise > 0, np.minimum(table["deck_width"].to_numpy()[lines.road] / 2, lines.half_width), lines.half_width
    )
    tops, feet = buildings.footprints.top, buildings.table["ground"].to_numpy()
    covers = or_none(buildings.footprints.disc[:, 3] > 0, buildings.table["geometry"].to_numpy())
    built = [shapely.box(start, feet[k] - _EARTH_M / 2, end, tops[k]) for k, start, end in crossed(covers)]
    slabs = dict(zip(np.flatnonzero(viaduct & (rise > 0)), model.roads.decks.slabs, strict=True))
    for k, start, end in crossed(or_none(rise != 0, shapely.buffer(axes, half, cap_style="flat"))):
        z = surface(k, (start + end) / 2)
        if k in slabs:
            whole = shapely.box(start, z - slabs[k][decks.DEPTH], end, z + slabs[k][decks.PARAPET_HEIGHT])
            built.append(whole - shapely.box(start + _PARAPET_M, z, end - _PARAPET_M, z + 99))
        else:
            floor[(along >= start) & (along <= end)] = z
    walls, bottom = model.roads.barriers, floor.min() - _EARTH_M
    barriers = [
        shapely.LineString([(at, walls.top[k].mean() - walls.height[k]), (at, walls.top[k].mean())])
        for k, at, _ in crossed(shapely.linestrings(walls.segments.reshape(-1, 2, 2)))
    ]
    earth = shapely.Polygon(
        [(0, bottom), (0, floor[0]), *zip(along, floor, strict=True), (line.length, floor[-1]), (line.length, bottom)]
    )
    return Cut(along, xy, floor, earth, shapely.union_all(built), np.array(barriers, object))


def draw_cut(cut: Cut, elevations: Floats, levels: Floats, method: str) -> Figure:
    """`levels` are by column, elevation and period. Call it inside `drawing`."""
    left, bottom, right, _ = cut.earth.bounds
    figure = d.new_figure(11.69, float(np.clip(1.9 + 19.5 * (elevations[-1] - bottom) / (right - left), 4.5, 11)))
    figure.set_layout_engine("constrained")
    panels, breaks = figure.subplots(2, sharex=True), [*palette.LEVEL_BREAKS, 80]
    for k, (axes, when) in enumerate(zip(panels, PERIODS.values(), strict=True)):
        grid = cut.along, elevations, levels[:, :, k].T
        bands = axes.contourf(*grid, breaks, colors=[*palette.LEVEL_COLOURS, "#22052a"], extend="both")
        axes.contour(*grid, np.arange(30, 100), colors="white", linewidths=0.25, alpha=0.6)
        for shape, colour in ((cut.built, "#dfe2e6"), (cut.earth, "#e9e2d3")):
            d.add_polygons(axes, np.array([shape.buffer(0)]), facecolors=colour, edgecolors=d.FAINT, lw=0.6, zorder=3)
        d.add_lines(axes, cut.barriers, palette.BARRIER, 3, zorder=4)
        axes.set(
            xlim=(left, right),
            ylim=(bottom, elevations[-1]),
            aspect="equal",
            ylabel=str(Text("Elevation (m)", "高さ (m)")),
        )
        axes.set_title(
            str(Text(f"{when.en}: LAeq, method {method}", f"{when.ja}の等価騒音レベル（計算方法 {method}）")),
            loc="left",
        )
    panels[-1].set_xlabel(str(Text("Along the section (m)", "断面に沿った距離 (m)")))
    figure.colorbar(bands, ax=panels, label="dB", shrink=0.6)
    return figure
