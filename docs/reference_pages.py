"""The reference pages that are made from the package's own tables."""

import re
import tempfile
from pathlib import Path

import pyogrio
from markdown_tables import table

import gisnoise
from gisnoise.acoustics.coefficients import all_tables
from gisnoise.cli.template import to_toml
from gisnoise.project.codes import catalogue
from gisnoise.project.columns import choices, input_columns, result_columns
from gisnoise.project.settings import Settings
from gisnoise.sample.files import write_sample

_MADE = "`python run.py docs` makes this page."


def settings():
    def shown(value):
        return "none" if value in (None, {}, ()) else f"`{to_toml(value)}`"

    rows = [
        [
            f"`{name}`",
            shown(field.default),
            field.description + "".join(f" Example: `{to_toml(example)}`" for example in field.examples or []),
        ]
        for name, field in Settings.model_fields.items()
    ]
    return f"""# Settings and the project file

Set a value with `--set KEY=VALUE`, under `[settings]` in a project file, or with `settings={{...}}` in Python. A key in a
table is dotted: `--set zones.準工業地域=B`. Options win over the project file. {_MADE}

{table(["Setting", "Default", "Meaning"], rows)}

## The project file

`gisnoise init` writes a commented one, and `gisnoise init FOLDER` one for the files that it recognises there.
`--save-project` writes a command's options as one. `gisnoise run` evaluates it and writes its report.
Paths are relative to the file. Its format version is 1, and every later
release opens it.

```toml
format_version = 1
out = 'result.gpkg'

[report]
title = '見本市 令和8年度'            # also out and credits

[downloads]                         # each a path, or a list of them
census_sections = 'lines.shp'       # with census_table and census_hourly; or osm
structures = 'N13.zip'              # and road_table, for your own values
plateau = 'citygml.zip'             # also fgd and fgd_dem

[inputs]                            # the layers of inputs.md, which win over the downloads
households = 'r2ka13106.zip'
crs = 'EPSG:6677'                   # for inputs that have none

[fields]
roads.lanes = 'N_LANES'

[settings]
residual_night = 40
```

Every command imports the downloads into the folder `NAME.imported` beside the file, when their size or time has changed.
"""


def inputs():
    """The page as it is written, with the table under each `<!-- columns: LAYER GROUP -->` remade."""

    def row(column):
        names = f"`{column.family}`".replace("{hour}`", f"00`…`{column.family.format(hour=23)}`")
        values = column.values.replace("～", "–" if "-" not in column.values else " to ")
        if column.words and column.words not in ("use", "yes_no"):
            values = ", ".join(f"`{value}` {others[0]}" for value, others in choices(column.words).items())
        default = f"`{column.setting}`" if column.setting else column.default
        default = f"{default:g}" if isinstance(default, int | float) else default
        meaning = ". ".join(filter(None, [values * (column.words != "use"), column.meaning]))
        return [names, ", ".join(column.headings), meaning or "Text", column.absent or default or ""]

    def columns(match):
        listed = {one.family: one for one in input_columns()[match[2]].values() if one.group == match[3].strip()}
        return (
            f"{match[1]}\n\n{table(['column', 'other headings', 'values', 'if absent'], map(row, listed.values()))}\n"
        )

    page = Path(__file__).with_name("inputs.md").read_text("utf-8")
    return re.sub(r"(<!-- columns: (\w+)(.*?) -->)\n(?:\n(?:\|.*\n)+)?", columns, page)


def coefficients():
    rows = [
        [
            f"`{name}`",
            values["status"],
            values["about"],
            ", ".join(key for key in values if key not in ("status", "about", "moved")),
        ]
        for name, values in all_tables().items()
    ]
    return f"""# Coefficients

The values are in [`acoustics/coefficients`](../gisnoise/acoustics/coefficients), one file for each edition or
paper. Override one by its path, as in `--set coefficients.asj2018.dense_non_steady.light.a=81.4`. {_MADE}

`--set emission=asj2023` chooses that edition. Its file holds only the values that have a source, and **all the rest are
2018's**: a run counts that as `earlier_edition_used`, and lists each table under the edition that it came from. An
override that the run's edition would make idle is refused. A paper's own power law goes with the default edition.

- **published**: read in the paper itself.
- **secondary**: read in a source that quotes the original.
- **unverified**: recalled by a model and checked only for consistency, or our own assumption where it says so.

A run lists the unverified tables that it used. The formula pages of ASJ RTN-Model and of the ministry's manuals were
not available, so **gisnoise does not claim conformity with either**. The same holds for the manual's rules on
rounding, receivers and counting in [calculation.md](calculation.md). The legal limits, in
[`standards`](../gisnoise/standards), were each confirmed in two public sources.

{table(["Table", "Status", "What it is", "Values"], rows)}
"""


def flags():
    topics = [
        f"## {topic.capitalize()}\n\n"
        + table(["Code", "Meaning", "意味"], [[f"`{code}`", text.en, text.ja] for code, text in codes.items()])
        for topic, codes in catalogue().items()
    ]
    return (
        f"""# Flags and statuses

These codes appear in the `warnings` and `status` columns, and are counted in the `run` layer. A receiver carries a
road's or a formula's flag when the roads or paths concerned give it a tenth of its sound or more. A building carries
the flags of its receivers that hold a dwelling. {_MADE}

"""
        + "\n\n".join(topics)
        + "\n"
    )


_OTHERS = [
    ["`measurements`", "Each row of `--measurements`, if it was given."],
    ["`addresses`", "Each point of `--addresses`, with its nearest building."],
    ["`run`", "Each key, below."],
]
_LAYERS = {
    "buildings": "Each building in the belt, or every one with `--all-buildings`. Levels are those of its worst receiver.",
    "receivers": "Each receiver that holds a dwelling, every floor of each building's loudest position, and each given point.",
    "sections": "Each `section_id`. A dwelling counts once, under the nearest section. The line leaves out tunnels, unless that is all.",
    "summary": "Each category.",
    "paths": "For `gisnoise explain`: each road that a building's worst receiver hears. Roads under 2 % share one row with no ID.",
    "barriers": "Each straight piece of barrier, as it was calculated.",
}


def results():
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "result.gpkg"
        project, sites = write_sample(Path(folder)), Path(folder) / "sites.csv"
        gisnoise.evaluate(project, measurements=sites, percentiles="monte-carlo", settings={"snapshots": 100})
        fields = {name: pyogrio.read_info(out, layer=name)["fields"] for name in (*_LAYERS, "measurements")}
    families = {}
    for layer, names in fields.items():
        for name in names:
            column = result_columns()[name]
            families.setdefault((column.family, column.meaning), {})[layer] = None
    rows = [[f"`{family}`", ", ".join(layers), meaning] for (family, meaning), layers in families.items()]
    return f"""# The result

One GeoPackage, in the working CRS, with QGIS styles and Japanese field aliases. It is written beside its target and
renamed into place. Its format version is 1, and every later release opens it. Levels are in dB. A missing value is
NULL, with its reason in `status` or `warnings` ([flags.md](flags.md)). {_MADE}

{table(["Layer", "One row for"], [[f"`{name}`", about] for name, about in _LAYERS.items()] + _OTHERS)}

In Python, `gisnoise.evaluate()` and `gisnoise.read_result()` return `buildings`, `receivers`, `sections`, `summary`
and `run`, and `measurements` if there are any, as attributes and by name.

## Columns

`{{period}}` is `day` (06:00–22:00) or `night`; vibration has its own periods. `{{verdict}}` is one of the four verdicts.

{table(["Column", "Layers", "Meaning"], rows)}

## The `run` layer

| Key | Value |
|---|---|
| `format_version`, `version`, `created`, `kind` | Of the file, of the program, the time, and `result` |
| `crs`, `method`, `settings` | The working CRS, and all settings as JSON |
| `input.LAYER.source`, `.sha256`, `.columns`, `.credit` | Each input, its digest, the headings used, and its data credit if known |
| `coefficients.published`, `.secondary`, `.unverified` | The tables used |
| `read.`, `repaired.`, `assumed.`, `status.`, `flagged.` + `LAYER.CODE` | Counts of rows |
| `year`, `basis.BASIS` | The fiscal year, and the evaluated sections on each basis |
| `left_out.mean`, `left_out.rms` | Calculated less measured, with each site left out in turn |
| `suspect_sections`, `sites_unplaced` | The first IDs of shifts over 10 dB, and of sites that could not be used |
| `doubt.CODE` | The points by which an assumption could lower and raise the rate |
| `shifts` | For `--baseline`: the shifts that `sections` cannot hold |
| `tiles`, `tiles.reused`, `tiles.crs` | How many tiles, how many came from an interrupted run, and their CRSs |
| `seconds.STEP` | Timings, up to the writing of this file |

## Noise maps

`gisnoise map --cell METRES --out LEVELS.tif` writes a tiled, compressed GeoTIFF: band 1 is the day's LAeq and band 2
the night's. Cells inside buildings or beyond `max_distance` are NaN. Beside it go a QGIS style, and
`LEVELS.contours.gpkg` with 5 dB bands in the layers `day` and `night` (`level_from`, `level_to`) and a `run` layer that
counts the flags. `--height`, `--extent` and `--source all|road|portal` choose what is mapped; the residual level
belongs to `all` alone. `LEVELS.contours.pdf` is the map for print. `--section X0,Y0,X1,Y1` draws a vertical cut along that
line instead, to a `.png` or `.pdf` with its levels in a CSV beside it. In Python it is `gisnoise.noise_map()`.
"""
