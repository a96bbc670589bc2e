"""A map of each section, on a page of its own."""

from collections.abc import Sequence
from io import BytesIO

import numpy as np
import shapely
from matplotlib.backends.backend_pdf import PdfPages

from gisnoise.report import wording as w
from gisnoise.report.maps.printed_map import draw_map
from gisnoise.report.maps.themes import MapContent
from gisnoise.support.messages import Text
from gisnoise.write.labels import BASIS

_MARGIN_M = 40.0


def section_sheets(content: MapContent, footer: Sequence[Text | str], most: int) -> bytes | None:
    """A PDF of the sections that have dwellings, or None if there are none. Call it inside `drawing`."""
    sections, theme, file = content.sections[content.sections["dwellings"] > 0], content.themes[0], BytesIO()
    if len(sections) > most:
        cut = Text(
            f"These are the {most} of {len(sections):,} sections with most dwellings over the limit; --sheets sets how many.",
            f"全 {len(sections):,} 区間のうち、超過戸数の多い {most} 区間を載せています（--sheets で変更できます）。",
        )
        over = sections["dwellings"] - sections["dwellings_both_met"]
        sections, footer = sections.loc[over.nlargest(most).index.sort_values()], [*footer, cut]
    if sections.empty:
        return None
    buildings, context = shapely.STRtree(content.buildings.geometry.to_numpy()), shapely.STRtree(content.context)
    theirs = content.buildings.groupby("section_id").indices
    with PdfPages(file) as pages:
        for number, row in sections.iterrows():
            own = theirs.get(row["section_id"])
            bounds = (
                content.buildings.geometry.iloc[own].total_bounds if own is not None else row["geometry"].bounds
            ) + _MARGIN_M * np.array([-1, -1, 1, 1])
            view = shapely.box(*bounds).centroid.buffer(1.0 * (bounds[2:] - bounds[:2]).max(), cap_style="square")
            near = np.sort(buildings.query(view))
            shown = theme._replace(shade=theme.shade[near], title=_figures(row))
            part = content._replace(
                buildings=content.buildings.iloc[near],
                sections=content.sections.iloc[
                    np.union1d(content.sections.sindex.query(view), content.sections.index.get_loc(number))
                ],
                context=content.context[context.query(view)],
                marked=np.array([row["geometry"]]),
            )
            pages.savefig(draw_map(part, shown, w.road_label(row)[:80], footer, bounds=bounds), dpi=150)
    return file.getvalue()


def _figures(row: dict) -> Text:
    count, rate, km = (
        w.figure(row["dwellings"]),
        w.figure(w.rate(row["dwellings_both_met"], row["dwellings"]), 1),
        w.figure(row["length_km"], 2),
    )
    day, night = (w.figure(w.shown_level(row[f"edge_{period}"]), 1) for period in ("day", "night"))
    basis = BASIS.get(row.get("basis", ""), Text("", ""))
    return Text(
        f"{km} km, {count} dwellings, {rate} % within the standard. Road edge: {day} dB by day, {night} at night ({basis.en})".removesuffix(
            " ()"
        ),
        f"延長 {km} km　{count} 戸　達成率 {rate}%　道路端 昼間 {day}・夜間 {night} dB（{basis.ja}）".removesuffix(
            "（）"
        ),
    )
