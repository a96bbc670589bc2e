"""A resident's sheet: one A4 page."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gisnoise.report import conditions
from gisnoise.report import wording as w
from gisnoise.report.explanation.breakdown import Breakdown
from gisnoise.report.explanation.resident import Account
from gisnoise.report.maps import drawing as d
from gisnoise.report.maps.printed_map import draw_roads, name_roads
from gisnoise.report.page import save
from gisnoise.standards.limits import PERIODS
from gisnoise.standards.verdicts import round_half_up
from gisnoise.support.messages import Text
from gisnoise.write import palette
from gisnoise.write.atomic import check_target

_WIDTH, _HEIGHT, _MARGIN = 8.27, 11.69, 0.7  # inches
_INNER = _WIDTH - 2 * _MARGIN
_BLUE, _RED = "#17507a", "#b2182b"
_WHEN = {"day": Text("Day (6–22 h)", "昼（6時～22時）"), "night": Text("Night (22–6 h)", "夜（22時～6時）")}
_ABOUT = Text(
    "Levels are outdoor averages (LAeq), in decibels. The standard is a goal of national policy, not a limit that binds anyone.",
    "騒音の大きさは屋外での平均的な値（等価騒音レベル）で、単位はデシベルです。環境基準は、維持されることが望ましい行政上の目標です。",
)


def write_resident_sheet(breakdown: Breakdown, account: Account, target: Path) -> None:
    check_target(target, (".png", ".pdf", ".svg"), [breakdown.source.path])
    with d.drawing():
        save(d.picture(_draw(breakdown, account), target.suffix[1:].lower(), 150), target)


def _draw(breakdown: Breakdown, account: Account) -> Figure:
    figure, y = d.new_figure(_WIDTH, _HEIGHT), _HEIGHT - _MARGIN
    inches: dict[str, Any] = {"transform": figure.dpi_scale_trans}

    def write(text: object, size: float, gap: float = 0.08, **look: Any) -> None:
        nonlocal y
        lines = d.wrap(str(text)[:400], figure, size, _INNER)
        figure.text(_MARGIN, y, lines, fontsize=size, va="top", linespacing=1.5, **inches, **look)
        y -= (lines.count("\n") + 1) * size * 1.5 / 72 + gap

    def panel(height: float, left: float = 0.0) -> Axes:
        return figure.add_axes(
            ((_MARGIN + left) / _WIDTH, (y - height) / _HEIGHT, (_INNER - left) / _WIDTH, height / _HEIGHT)
        )

    write(Text("Road traffic noise at your home", "お住まいの自動車騒音について"), 19, 0.02)
    write(account.place[:80], 12, 0.2, color=d.FAINT)
    write(
        account.verdict,
        16,
        color=_RED if account.receiver["verdict"] in ("day_met", "night_met", "both_exceeded") else _BLUE,
    )
    _draw_levels(panel(1.45, 1.25), account)
    y -= 1.85
    for heading, lines in (
        (Text("Why", "この値になる理由"), account.why),
        (Text("How sure it is", "この値の確かさ"), account.sure),
    ):
        write(heading, 12.5, 0.04, color=_BLUE)
        for line in lines:
            write(line, 10.5, 0.03)
        y -= 0.14
    small = "\n".join(
        d.wrap(str(line), figure, 7, _INNER)
        for line in (_ABOUT, conditions.made_by(breakdown.source), *breakdown.source.credits)
    )
    figure.text(_MARGIN, 0.45, small, fontsize=7, color=d.FAINT, va="bottom", linespacing=1.4, **inches)
    _draw_plan(panel(max(1.5, y - 0.7 - 0.14 * small.count("\n"))), breakdown, account)
    return figure


def _draw_levels(axes: Axes, account: Account) -> None:
    levels, limits = (
        np.array([account.receiver[f"{name}_{period}"] for period in PERIODS], float) for name in ("laeq", "limit")
    )
    levels, low = round_half_up(levels), min(30, np.nanmin(np.append(levels, 40)) - 10)
    for row, (level, limit) in enumerate(zip(levels, limits, strict=True)):
        colour = "#f4a582" if level > limit else palette.VERDICT_COLOURS["both_met"]
        axes.barh(row, np.nan_to_num(level - low), 0.46, left=low, color=colour)
        axes.text(low + 0.6, row, f"{w.figure(level)} {Text('dB', 'デシベル')}", va="center", fontsize=13)
        if not np.isnan(limit):
            axes.vlines(limit, row - 0.32, row + 0.32, color=d.INK, lw=2)
            axes.text(limit, row - 0.36, f"{Text('Limit', '基準値')} {limit:g}", ha="center", fontsize=10)
    axes.set(xlim=(low, max(80, np.nanmax(np.append(levels, 0)) + 3)), ylim=(1.45, -0.65))
    axes.set_yticks([0, 1], [str(_WHEN[period]) for period in PERIODS], fontsize=10.5)
    axes.tick_params(length=0, colors=d.INK)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_plan(axes: Axes, breakdown: Breakdown, account: Account) -> None:
    source, own, point = breakdown.source, breakdown.building["geometry"], account.receiver["geometry"]
    scale = d.frame(axes, own.union(point.buffer(account.receiver["distance_m"] + 35)).bounds)
    draw_roads(axes, source.sections, scale)
    d.add_polygons(
        axes, breakdown.neighbours.geometry.to_numpy(), facecolors="#e4e6e9", edgecolors="#9aa3ac", lw=0.4, zorder=3
    )
    d.add_polygons(axes, np.array([own]), facecolors="#f4b942", edgecolors=d.INK, lw=1, zorder=4)
    d.add_lines(axes, source.barriers.geometry.to_numpy(), palette.BARRIER, 2.4, zorder=5)
    name_roads(axes, source.sections, scale)
    axes.plot(point.x, point.y, "o", color=_RED, markeredgecolor="white", zorder=11)
    check = Text(
        "Please check that the yellow building is yours. The dot is where it was calculated.",
        "黄色の建物がお住まいかご確認ください。赤い点が計算した位置です。",
    )
    axes.annotate(
        str(check),
        (0, 1),
        (8, -15),
        xycoords="axes fraction",
        textcoords="offset points",
        path_effects=d.HALO,
        zorder=21,
    )
    d.add_scale_bar(axes, scale)
    d.add_north_arrow(axes, source.sections.crs)
