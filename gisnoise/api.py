"""`gisnoise.evaluate` and `gisnoise.noise_map`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import geopandas as gpd
import pandas as pd

from gisnoise.importers.downloads import with_imports
from gisnoise.pipeline import run
from gisnoise.project.project_file import INPUTS, FilePath, make_project
from gisnoise.project.resources import make_resources
from gisnoise.project.result_file import Result
from gisnoise.support.messages import speaking

LayerInput: TypeAlias = FilePath | gpd.GeoDataFrame


def evaluate(
    project: FilePath | None = None,
    *,
    roads: LayerInput | None = None,
    buildings: LayerInput | None = None,
    zoning: LayerInput | None = None,
    barriers: LayerInput | None = None,
    road_edges: LayerInput | None = None,
    receivers: LayerInput | None = None,
    households: LayerInput | None = None,
    boundary: LayerInput | None = None,
    measurements: LayerInput | pd.DataFrame | None = None,
    addresses: LayerInput | pd.DataFrame | None = None,
    previous: FilePath | None = None,
    baseline: FilePath | None = None,
    year: int | None = None,
    terrain: FilePath | None = None,
    method: str | None = None,
    percentiles: str | None = None,
    all_buildings: bool | None = None,
    crs: Any = None,
    fields: Mapping[str, Any] | None = None,
    settings: Mapping[str, Any] | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    cache: FilePath | None = None,
    out: FilePath | None = None,
    parquet: FilePath | None = None,
    lang: str | None = None,
) -> Result:
    """Evaluate the dwellings along some roads against the noise standard (面的評価).

    The arguments are those of `gisnoise evaluate`, and win over the project file.

    Args:
        project: a TOML project file.
        roads, buildings, zoning, barriers, receivers: a GeoDataFrame, `PATH`, `PATH:LAYER` or `PATH|layername=LAYER`.
        addresses: address points, which name the ends of sections and let `explain` find a building.
        road_edges: lines or polygons that outline the roads, for those that have no width.
        households: census small areas, as e-Stat gives them. Their households are shared among the buildings.
        boundary: named polygons, such as N03. Only the dwellings inside are counted, and each name gets a rate.
        measurements: microphones, as a point layer, a CSV or Excel table, or a DataFrame.
        previous: last year's result, whose measurements are carried over.
        baseline: a result whose shifts to keep, for a scenario. Measurements are then ignored.
        year: the fiscal year of the run.
        terrain: a raster of ground elevations in metres.
        method: "house-group" (the default), "block-average", "view-angle", "ray" or a plugin's.
        percentiles: "monte-carlo" or "analytic", for L5 to L95.
        all_buildings: list and calculate the buildings outside the belt too.
        crs: the CRS of inputs that have none.
        fields: your headings, as in `{"roads.lanes": "車線"}`.
        settings: as in `{"residual_night": 40}`; see `docs/settings.md`.
        threads: all cores unless set. The result does not depend on it.
        scheduler: the address of a Dask scheduler to run the tiles on.
        cache: a folder in which to keep the paths, so that a run with other traffic need not trace them again.
        out: a GeoPackage to write as well.
        parquet: a folder to write each layer to, as GeoParquet.
        lang: "en" or "ja", for error messages; the locale's unless set.

    Raises:
        InputError: for bad input, naming the cause and the remedy. Nothing has been written.
    """
    with speaking(lang):
        layers = {
            "roads": roads,
            "buildings": buildings,
            "zoning": zoning,
            "barriers": barriers,
            "road_edges": road_edges,
            "receivers": receivers,
            "households": households,
            "boundary": boundary,
            "measurements": measurements,
            "addresses": addresses,
            "previous": previous,
            "baseline": baseline,
            "terrain": terrain,
        }
        chosen = {"method": method, "percentiles": percentiles, "all_buildings": all_buildings, "year": year}
        values = {**(settings or {}), **{name: value for name, value in chosen.items() if value is not None}}
        job = with_imports(make_project(project, inputs=layers, settings=values, fields=fields, crs=crs, out=out))
        with run(job, make_resources(threads, scheduler, cache), parquet=Path(parquet) if parquet else None) as outcome:
            return outcome.result()


def noise_map(
    project: FilePath | None = None,
    *,
    cell: float,
    out: FilePath,
    roads: LayerInput | None = None,
    buildings: LayerInput | None = None,
    barriers: LayerInput | None = None,
    road_edges: LayerInput | None = None,
    terrain: FilePath | None = None,
    baseline: FilePath | None = None,
    height: float = 1.2,
    extent: Sequence[float] | None = None,
    source: str = "all",
    section: Sequence[float] | None = None,
    method: str | None = None,
    crs: Any = None,
    fields: Mapping[str, Any] | None = None,
    settings: Mapping[str, Any] | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    cache: FilePath | None = None,
    lang: str | None = None,
) -> None:
    """Write day and night LAeq on a grid to the GeoTIFF `out`, and contour bands to a GeoPackage beside it.

    Args:
        cell: the side of a cell, m.
        height: above the ground, m.
        extent: xmin, ymin, xmax, ymax in the roads' CRS; the buildings within hearing of the roads unless set.
        source: "all", or "road" or "portal" alone.
        section: x0, y0, x1, y1 in the roads' CRS. The map is then a vertical cut along that line, and `out` a picture.
        baseline: the result whose calibration the map is to have.

    The other arguments are those of `evaluate`.
    """
    from gisnoise.mapping.noise_map import MapRequest, make_map
    from gisnoise.mapping.vertical import make_section

    with speaking(lang):
        layers = {
            "roads": roads,
            "buildings": buildings,
            "barriers": barriers,
            "road_edges": road_edges,
            "terrain": terrain,
            "baseline": baseline,
        }
        values = {**(settings or {}), **({"method": method} if method else {})}
        job = with_imports(make_project(project, inputs=layers, settings=values, fields=fields, crs=crs, out=out))
        request, resources = MapRequest(cell, height, extent, source), make_resources(threads, scheduler, cache)
        if section is None:
            make_map(job, request, resources)
        else:
            make_section(job, request, section, resources)


def remedies(
    project: FilePath | None = None,
    *,
    baseline: FilePath,
    out: FilePath,
    budget: float | None = None,
    budget_km: float | None = None,
    crs: Any = None,
    fields: Mapping[str, Any] | None = None,
    settings: Mapping[str, Any] | None = None,
    threads: int | None = None,
    lang: str | None = None,
    **inputs: LayerInput,
) -> dict[str, str]:
    """Write the best set of remedies to the GeoPackage `out`, with its page beside it, and return its `run` layer.

    Args:
        baseline: the result of these same inputs and settings.
        budget: yen. It needs unit costs among the settings.
        budget_km: the length to treat, in its place.
        inputs: `roads`, `buildings` and the other layers of `evaluate`, whose other arguments are the same too.
    """
    from gisnoise.planning.plan import make_plan

    if unknown := inputs.keys() - {*INPUTS}:
        raise TypeError(f"remedies() got an unexpected keyword argument {min(unknown)!r}")
    with speaking(lang):
        job = make_project(
            project, inputs=inputs | {"baseline": baseline}, settings=settings, fields=fields, crs=crs, out=out
        )
        return make_plan(with_imports(job), budget, budget_km, make_resources(threads, None, None))
