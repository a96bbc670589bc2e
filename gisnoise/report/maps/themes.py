"""What a map shows: the shapes, and the ways to colour its buildings. Printed and interactive maps share them."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
from matplotlib.colors import to_hex, to_rgb

from gisnoise.report import wording as w
from gisnoise.standards.limits import PERIODS
from gisnoise.standards.verdicts import VERDICTS
from gisnoise.support.arrays import Ints, Objects
from gisnoise.support.messages import Text
from gisnoise.write import palette
from gisnoise.write.labels import BASIS


class Shade(NamedTuple):
    label: Text
    colour: str


class Theme(NamedTuple):
    key: str
    name: Text  # on its button
    title: Text
    shades: Sequence[Shade]  # drawn in this order; the first is for buildings that have no value
    shade: Ints  # by building


class MapContent(NamedTuple):
    buildings: gpd.GeoDataFrame
    sections: gpd.GeoDataFrame
    barriers: gpd.GeoDataFrame
    themes: Sequence[Theme]
    # The rest is for print alone.
    context: Objects = np.empty(0, object)  # other buildings and streets
    marked: Objects = np.empty(0, object)  # lines to pick out
    bands: bool = False  # whether `buildings` are really contour bands, which go beneath the context


def graded(
    key: str, name: Text, title: Text, values: pd.Series, breaks: Sequence[int], colours: Sequence[str]
) -> Theme:
    """The classes of the result's QGIS styles: each includes its lower end."""
    labels = [Text(f"under {breaks[0]} dB", f"{breaks[0]} dB 未満")]
    labels += [Text(f"{low} to {high}", f"{low}～{high}") for low, high in itertools.pairwise(breaks)]
    labels += [Text(f"{breaks[-1]} dB and over", f"{breaks[-1]} dB 以上")]
    shades = [Shade(Text("No value", "値なし"), palette.NOT_EVALUATED), *map(Shade, labels, colours)]
    numbers = values.to_numpy(float)
    return Theme(key, name, title, shades, np.where(np.isnan(numbers), 0, np.digitize(numbers, breaks) + 1))


def verdict_theme(key: str, name: Text, title: Text, verdicts: pd.Series) -> Theme:
    shades = [Shade(words, palette.VERDICT_COLOURS[verdict]) for verdict, words in VERDICTS.items()]
    shade = pd.Index(VERDICTS).get_indexer(verdicts) + 1
    return Theme(key, name, title, [Shade(w.NOT_EVALUATED, palette.NOT_EVALUATED), *shades], shade)


def result_themes(buildings: pd.DataFrame) -> list[Theme]:
    title = Text(
        "Buildings against the noise standard, at their worst façade", "環境基準の達成状況（各建物で最も不利な受音点）"
    )
    themes = [verdict_theme("verdict", w.VERDICT, title, buildings["verdict"])]
    for period, when in PERIODS.items():
        title = Text(
            f"{when.en}: LAeq at each building's worst façade", f"{when.ja}の等価騒音レベル（各建物で最も不利な受音点）"
        )
        name = Text(f"Noise, {period}", f"騒音 {when.ja}")
        themes.append(
            graded(period, name, title, buildings[f"laeq_{period}"], palette.LEVEL_BREAKS, palette.LEVEL_COLOURS)
        )
    for period, when in PERIODS.items():
        if (column := f"vibration_{period}") in buildings:
            title = Text(
                f"{when.en}: ground vibration L10 at each building", f"{when.ja}の振動レベル L10（各建物の地盤上）"
            )
            name = Text(f"Vibration, {period}", f"振動 {when.ja}")
            themes.append(
                graded(column, name, title, buildings[column], palette.VIBRATION_BREAKS, palette.LEVEL_COLOURS)
            )
    return themes


def basis_theme(buildings: pd.DataFrame, sections: pd.DataFrame) -> Theme:
    """One class for each basis, and for each year that measurements are carried from."""
    year = sections["measured_year"].where(sections["measured"]).fillna(0).astype(int)
    keys = list(zip(pd.Index(BASIS).get_indexer(sections["basis"]), -year, strict=True))
    classes, shades = sorted(set(keys)), [Shade(w.NOT_EVALUATED, palette.NOT_EVALUATED)]
    for number, (kind, when) in enumerate(classes):
        name, older = list(BASIS)[kind], sum(other == kind for other, _ in classes[:number])
        words, paler = BASIS[name], 1 - 0.78**older
        label = Text(f"{words.en}, {-when}", f"{words.ja}（{-when}年度）") if when else words
        shades.append(Shade(label, to_hex(tuple(np.multiply(to_rgb(palette.BASIS_COLOURS[name]), 1 - paler) + paler))))
    shade = buildings["section_id"].map(dict(zip(sections["section_id"], map(classes.index, keys), strict=True)))
    title = Text("What each section's level rests on", "評価区間ごとの騒音レベルの根拠")
    shown = (shade.astype(float).where(buildings["dwellings"] > 0).fillna(-1) + 1).to_numpy(int)
    return Theme("basis", Text("Basis", "レベルの根拠"), title, shades, shown)
