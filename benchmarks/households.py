"""Fit the dwelling estimate to census households, and try it on areas that the fit did not see.

West Tokyo and Taito are cut into a chequerboard of 2 km squares. Each colour is predicted by the fit to the other.
Fukuoka is in neither. The fit minimises the Poisson deviance of the areas' households.
"""

import gzip
import itertools
import shutil

import geopandas as gpd
import numpy as np
import pandas as pd
from harness import DATA, scratch, west_tokyo

from gisnoise.dwellings.estimate import RATIO_STEPS, STEP_SHARES, centres, estimate_dwellings
from gisnoise.geometry.buildings.placing import mark_overlaps
from gisnoise.geometry.districts import Districts, within
from gisnoise.load.files.opening import open_source
from gisnoise.load.layer import Layer
from gisnoise.load.layers.buildings import load_buildings
from gisnoise.load.layers.zoning import load_zoning
from gisnoise.project.settings import Settings
from gisnoise.support.notes import Notes

SETTINGS = Settings()
TRIED_M2 = ((300, 360, 400, 440, 480, 540, 620), (60, 70, 79, 88, 97, 110, 130), (9, 15, 25, 40, 60, 90, 130))


class District:
    """Its areas, and the dwellings that each step of the floor area ratio gives each of them."""

    def __init__(self, package, areas):
        layers = {}
        for role, load in (("buildings", load_buildings), ("zoning", load_zoning)):
            layer = Layer.read(role, open_source(f"{package}:{role}", role, None), {}, Notes())
            layers[role] = load(layer, layer.frame.geometry.make_valid().to_numpy(), SETTINGS)
        self.areas = areas.reset_index(drop=True)
        buildings = mark_overlaps(layers["buildings"])
        buildings = buildings[~buildings["duplicate"] & buildings["dwellings"].isna()]
        self.area, rows = within(self.areas.geometry.to_numpy(), centres(buildings))
        self.buildings, self.districts = buildings.iloc[rows], Districts(layers["zoning"], "B")
        self.step = np.digitize(self.districts.commerce(centres(self.buildings))[1], RATIO_STEPS[1:])

    def dwellings(self, step, floor_m2):
        settings = SETTINGS.model_copy(update={"residential_footprint": floor_m2 / STEP_SHARES[step]})
        rows = self.step == step
        estimate = estimate_dwellings(self.buildings[rows], self.districts, settings)
        return np.bincount(self.area[rows], estimate.dwellings, len(self.areas))

    def by_default(self):
        return sum(self.dwellings(k, SETTINGS.residential_footprint * share) for k, share in enumerate(STEP_SHARES))


def taito_areas(package):
    """Those that the buildings, which reach 150 m from the roads, cover by more than half; with that share of households."""
    roads = gpd.read_file(package, layer="roads")
    areas = gpd.read_file(DATA / "households/r2ka13106.zip", encoding="cp932").to_crs(roads.crs)
    covered = areas.intersection(roads.buffer(150).union_all()).area / areas.area
    return areas.assign(SETAI=areas["SETAI"] * covered, GST_NAME="台東区")[covered > 0.5]


def report(name, got, households):
    ratios = np.percentile((got + 1) / (households + 1), [10, 50, 90]).round(2)
    print(f"{name}: {len(got)} areas, {got.sum() / households.sum():.2f} x; by area, 10, 50 and 90 %: {ratios}")


with scratch() as folder:
    tokyo, taito, fukuoka = (
        west_tokyo(folder)["zoning"].removesuffix(":zoning"),
        DATA / "taito/taito.gpkg",
        folder / "f.gpkg",
    )
    with gzip.open(DATA / "fukuoka/fukuoka.gpkg.gz") as source, fukuoka.open("wb") as sink:
        shutil.copyfileobj(source, sink)
    fitted = [
        District(tokyo, gpd.read_file(DATA / "households/small_areas_tokyo_west.gpkg")),
        District(taito, taito_areas(taito)),
    ]
    areas = pd.concat([district.areas for district in fitted], ignore_index=True)
    households = areas["SETAI"].to_numpy(float)
    parts = [
        {m2: np.concatenate([one.dwellings(k, m2) for one in fitted]) for m2 in tried}
        for k, tried in enumerate(TRIED_M2)
    ]

    def predicted(choice):
        return sum(part[m2] for part, m2 in zip(parts, choice, strict=True))

    def fit(rows):
        def deviance(choice):
            got = predicted(choice)[rows] + 1
            return (got - households[rows] * np.log(got)).sum()

        return min(itertools.product(*TRIED_M2), key=deviance)

    black = ((areas.centroid.x // 2000 + areas.centroid.y // 2000) % 2 == 0).to_numpy()
    print(
        f"m² of each floor, from ratios of {RATIO_STEPS} %: all areas {fit(black | ~black)}, halves {fit(black)}, {fit(~black)}"
    )
    left_out, west = (
        np.where(black, predicted(fit(~black)), predicted(fit(black))),
        (areas["GST_NAME"] != "台東区").to_numpy(),
    )
    report("west Tokyo, left out", left_out[west], households[west])
    for ward, rows in areas.groupby("GST_NAME").indices.items():
        report(f"  {ward}, left out", left_out[rows], households[rows])
    own = fitted[0]
    floor = np.bincount(own.area, gpd.GeoSeries(own.buildings["geometry"]).area * own.buildings["storeys"], west.sum())
    offices = np.flatnonzero((floor > 1e5) & (floor > 400 * households[west]))
    report("  offices (over 400 m² of floor a household), left out", left_out[offices], households[offices])
    report("west Tokyo, defaults", own.by_default(), households[west])
    other = District(fukuoka, gpd.read_file(DATA / "households/small_areas_fukuoka.gpkg"))
    report("Fukuoka, defaults", other.by_default(), other.areas["SETAI"].to_numpy(float))
