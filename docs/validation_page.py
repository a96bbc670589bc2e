"""docs/validation.md: each paper's figure beside ours."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import road_widths
import tokyo_sites
from markdown_tables import table
from physics import cases
from replays import house_groups, percentiles, tunnels, vibration

import gisnoise

_PAGE = Path(__file__).with_name("validation.md")
_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def page():
    parts = (
        _on_real_data("A ward", _ward),
        _on_real_data("Tokyo", _microphones),
        _on_real_data("Road widths", _widths),
        _structures(),
        _house_groups(),
        _monte_carlo(),
        _closed_form(),
        _tunnels(),
        _vibration(),
    )
    return "\n".join([_HEAD, *parts])


_HEAD = """# Validation

Each paper's figure beside ours, disagreements included. `python run.py docs` makes this page, and the
[notebooks](../notebooks) draw the same replays. Levels are in dB.

gisnoise has been checked against papers, closed forms, independent slow calculations, one ward's published
results and roadside microphones, but not against microphones behind buildings. The tests hold it to these limits:

| What | Against | Within |
|---|---|---|
| Open field | the closed form for a straight road | 0.01 |
| Over barriers, away from their ends | a sum over 0.1 m source steps | 0.05 |
| B | shapely's clipping | 0.000001 |
| Shoulders, cuttings and decks | section calculations | 0.15 |
| Ridges, and barriers on a structure | section calculations | 0.3 |
| `ray` with no buildings | the closed form less air absorption | 0.05 |
| `ray` behind buildings, in exact mode | lines of sight clipped by shapely | 0.1 |
| Cutting, reversing, turning, moving, another CRS | the original scene | 0.1 |
| Anything moved, raised or resized by 10 cm | the original scene | 2 |
| Monte Carlo | a simulation with explicit headways | 0.3 |
"""


def _on_real_data(heading, make):
    """Without the data, the page keeps what it has."""
    return make() if _DATA.is_dir() else re.search(rf"## {heading}.*?(?=\n## )", _PAGE.read_text("utf-8"), re.DOTALL)[0]


def _microphones():
    roads, sites = tokyo_sites.read(_DATA)
    plain, paper = (
        tokyo_sites.errors(roads, sites),
        tokyo_sites.errors(roads, sites, vibration_method="pwri-original", roughness=3.5, ground_frequency=15),
    )
    by_ward = tokyo_sites.left_out_by_ward(plain, sites)
    cases = [
        ("LAeq, predicted", plain, "laeq"),
        ("LAeq, borrowed from a third of the sites", tokyo_sites.borrowed_errors(roads, sites), "laeq"),
        ("L10, defaults", plain, "vibration"),
        ("L10, fitted with each ward left out", by_ward, "vibration"),
        ("L10, `pwri-original` with 3.5 mm and 15 Hz", paper, "vibration"),
    ]
    rows = [
        [
            name,
            *(
                f"{found[column].mean():+.1f} ± {found[column].std():.1f}"
                for column in (f"{level}_day", f"{level}_night")
            ),
        ]
        for name, found, level in cases
    ]
    wards = by_ward["vibration_day"].groupby(sites["ward"]).mean()
    return f"""## Tokyo's microphones

Calculated less measured at the road edge, as mean ± SD,
at {len(sites)} sites by day and {sites["laeq_night"].count()} at night. Each is a straight, flat
road with its counted traffic. The heavy share (15 % and 19 %), the speed (50 km/h, or 40 under four lanes) and dense
asphalt are assumed.

{table(["", "Day", "Night"], rows)}

The default `ground_frequency` is **a fit** to these sites, given a `roughness` of 2 mm: the data cannot tell the two
apart. Single wards left out are from {wards.min():+.1f} to {wards.max():+.1f} by day.

Data: 東京都環境局「自動車交通騒音・振動調査結果」（令和3年度・令和5年度）, transcribed by a model and processed.
"""


def _ward():
    official = pd.read_csv(_DATA / "taito" / "official.csv", index_col="section_id").drop("total")
    inputs = {name: f"{_DATA / 'taito' / 'taito.gpkg'}:{name}" for name in ("roads", "buildings", "zoning")}
    runs = {
        "`house-group`": {},
        "`ray`": {"method": "ray"},
        "`house-group` with `--households`": {"households": _DATA / "households" / "r2ka13106.zip"},
    }
    figures = {"The ward": official[["dwellings", "rate_day", "rate_night"]]}
    for name, arguments in runs.items():
        ours = gisnoise.evaluate(**inputs, **arguments).sections.set_index("section_id").loc[official.index]
        met = {period: ours["dwellings_both_met"] + ours[f"dwellings_{period}_met"] for period in ("day", "night")}
        figures[name] = ours[["dwellings"]].assign(
            **{key: 100 * count / ours["dwellings"] for key, count in met.items()}
        )
    rows = [
        [name, *(f"{count:,.0f}; {day:.1f}; {night:.1f}" for count, day, night in sections.to_numpy())]
        for name, sections in figures.items()
    ]
    return f"""## A ward's published results

台東区's 面的評価 of 2022, against default settings with the ward's own roadside levels. Each cell is the dwellings, and
the percentage within the standard by day and at night.

{table(["", *official["name"]], rows)}

The ward's figures are calculated too, and were transcribed by a model. Nothing was fitted to its rates, but its count
helped to choose [the form of the dwelling estimate](dwellings.md#the-estimate). The buildings have no use, the road
widths are the gaps between the building lines, and no other road is heard.

Data: 台東区「令和4年度自動車騒音常時監視調査」, 東京都環境局「自動車交通騒音・振動調査結果」, 総務省統計局「令和2年国勢調査」, and
国土交通省's 3D都市モデル（Project PLATEAU）, 国土数値情報（用途地域データ） and 全国道路・街路交通情勢調査, all processed.
"""


def _widths():
    found = road_widths.compare(_DATA)
    rows = [[name, *("" if np.isnan(width) else f"{width:g}" for width in row)] for name, row in found.items()]
    return f"""## Road widths

Metres, on the census sections in 福岡市早良区, with the surveyed 道路部幅員 withheld. A blank is a section that is lined too
little. That threshold was chosen with these sections in view.

{table(["Section", *map(str, range(1, len(found) + 1))], rows)}

Data: 国土交通省「全国道路・街路交通情勢調査」, processed;
国土地理院による基盤地図情報（基本項目）のベクトルタイル提供実験データを加工して作成.
"""


def _structures():
    def compared(*parts):
        rows = [
            [title * (k == 0), case, f"{theirs:+.1f}", f"{ours:+.1f}", f"{ours - theirs:+.1f}"]
            for title, make in parts
            for k, (case, theirs, ours) in enumerate(make())
        ]
        return table(["Term and reference", "Case", "Reference", "Ours", "Difference"], rows)

    waves = compared(
        ("Barrier ends: Fresnel–Kirchhoff integral", cases.barrier_ends),
        ("Low walls: the same, with the ground's image", cases.low_walls),
        ("A second wall: double Kirchhoff integral", cases.two_walls),
        ("A deck as a screen: Kirchhoff integral", cases.deck_screens),
        ("The soffit's reflection alone: particles", cases.soffits),
        ("A trench's reflections alone: image sources", cases.trenches),
    )
    return f"""## Barriers, decks and trenches

Each term's change to the level, beside a calculation in [`physics/`](physics) that shares no code with the engine.

{waves}

The cases beyond 2 dB are all in a barrier's or a deck's shadow, and on the loud side. ASJ's measured curve is 2 to 3 dB
louder there than Kirchhoff's theory, and has not been changed to fit it.

{compared(("The rise under a viaduct: scale models", cases.scale_models))}

The models' dimensions are not known, so a deck 18 m wide and 10 m high stands in.

## Scattering among buildings

`ray` beside a particle tracer with reflecting façades, to which the sound over the roofs is added. Each is the mean
along a lane between rows.

{compared(("Particles", cases.scattering))}

The term is a rule of thumb, good to about 4 dB: quiet behind the first row, and loud deep in a block.
"""


def _house_groups():
    ours, paper = house_groups.formula(), np.array(house_groups.TABLE_1)
    cells = [
        [f"{b:.3f}", *(f"{p:.1f} / {o:.1f}" for p, o in zip(*rows, strict=True))]
        for b, *rows in zip(house_groups.DENSITIES, paper, ours, strict=True)
    ]
    rows = []
    for name, settings in house_groups.METHODS.items():
        rms, mean = house_groups.misfit(house_groups.table_1(settings))
        rows.append(
            [name, f"{rms:.2f}", f"{mean:+.2f}", *(f"{rate:.0f}" for rate in house_groups.compliance(settings).mean())]
        )
    rms, worst = house_groups.misfit(ours)[0], np.abs(ours - paper).max()
    return f"""## 1. House groups

平栗・穴井・藤本 (2007), doi:10.15017/19100. Table 1 and equation 1, as paper / ours:

{table(["B", *(f"d = {d} m" for d in house_groups.DISTANCES)], cells)}

The RMS difference is {rms:.2f}, and the worst {worst:.2f}, where the most frequent value jumps from one peak to the other.

Below, each method runs on the paper's random layouts: 12 for each density, repeated along the road, with receivers
every metre. Its most frequent attenuation is compared with Table 1; a negative mean is quieter. The last two columns
replay the paper's compliance rates, whose own values were in a figure that we could not read.

{table(["Method", "RMS", "Mean", "% meeting 65", "% meeting 60"], rows)}

Table 1 is itself calculated with F2006 (`view-angle`), not measured. Among detached houses `ray` keeps the
floor of its scattered term, so it is louder than the table's dense, distant cells. `view-angle` is quieter than the
table at 60 m, where [its narrowest views are bridged](methods.md#the-formula-methods).
"""


def _monte_carlo():
    def median(*arguments, **traffic):
        return percentiles.levels("monte-carlo", *arguments, **traffic)["L50"].to_numpy()

    ours = percentiles.levels("monte-carlo").iloc[0]
    rows = [
        [name, value, f"{ours[name]:.2f}"]
        for name, value in zip(percentiles.LEVELS.values(), (73.2, 72.5, 66.6, 61.5, 60.2, 68.65), strict=True)
    ]
    for flow in (1200, 3000):
        rows.append(
            [
                f"L50, 60 % heavy less 30 %, {flow:,}/h",
                "2 to 3",
                f"{(median(flow=flow, heavy=0.6) - median(flow=flow))[0]:.1f}",
            ]
        )
    for flow in (300, 3000):
        rows.append([f"L50, 5 m less 20 m, {flow:,}/h", "about 5", f"{-np.diff(median((5, 20), flow=flow))[0]:.1f}"])
    for barrier, printed in (("none", 10), ("full", "narrower"), ("broken", 23.6)):
        row = percentiles.levels("monte-carlo", barrier=barrier).iloc[0]
        rows.append([f"L5 − L95, barrier: {barrier}", printed, f"{row['L5'] - row['L95']:.1f}"])
    return f"""## 2. Monte Carlo traffic

戸鳥. One lane at 60 km/h, 1,200 vehicles an hour, 30 % heavy, at 20 m. The first six references are independent check
values from the paper's equations. The rest are its findings, for traffic and barriers that it does not state.

{table(["", "Reference", "Ours"], rows)}

The finding on distance holds only in dense traffic, and that on the heavy share is exceeded at 1,200 an hour.
"""


def _closed_form():
    ours, errors = percentiles.levels("analytic").iloc[0], percentiles.normal_assumption()
    rows = [[name, value, f"{ours[name]:.2f}"] for name, value in (("L10", 71.7), ("L50", 67.3), ("L90", 62.8))]
    cells = [
        [f"{flow:,}", *(f"{row.error:+.1f}{' (flagged)' * row.flagged}" for row in part.itertuples())]
        for flow, part in errors.groupby("flow")
    ]
    return f"""## 3. Percentile levels in closed form

渡辺・博田・角, with the variance from Campbell's theorem in place of measured traffic spectra. The same road:

{table(["", "Check value", "Ours"], rows)}

The paper found its L50 too high by 1.3 to 4.6 against measurements. Ours less Monte Carlo's:

{table(["Vehicles an hour", *(f"{d} m" for d in errors["distance"].unique())], cells)}
"""


def _tunnels():
    effect = tunnels.lining_effect()
    rows = [[hz, *(f"{value:.1f}" for value in row)] for hz, row in effect.iterrows()]
    return f"""## 4. Tunnel portals

角田. What lining takes off, for 1,420 vehicles an hour at 75 km/h in 500 m. The paper's cross-section and spectrum
were in figures, so a 10 × 6 m box stands in, and its absolute levels cannot be compared.

{table(["Hz", *effect.columns], rows)}

Equation 2 is the pressure with the nearest vehicle half a spacing inside. The radiated power, which gisnoise uses,
is a mean over time and includes vehicles at the mouth, which no lining helps. The paper's small effect at 4 kHz is
not reproduced; air absorption inside the tunnel, which neither calculation has, may explain it.
"""


def _vibration():
    rows = []
    for name, (columns, expected) in vibration.CHECKS.items():
        ours = [*vibration.levels([3.4, 20], **columns), *vibration.levels([20], "sand", **columns)]
        rows.append([name, *(f"{value} / {level:.2f}" for value, level in zip(expected, ours, strict=True))])
    both = vibration.against_simulation()
    error = both["simulation"] - both["formula"]
    return f"""## 5. Ground vibration

桂樹・成田・谷口. Check values from its equations, as check / ours:

{table(["", "3.4 m", "20 m, clay", "20 m, sand"], rows)}

The paper derived Table 3 by simulating single passes. Our replay has to assume the pass waveform, and differs from
the formula by {error.mean():+.1f} on average and {np.sqrt(np.mean(error**2)):.1f} RMS over {len(both)} cases.
The paper's own accuracy in the field is ±4 at 65 % of 35 sites.
"""
