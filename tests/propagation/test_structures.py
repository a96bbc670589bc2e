"""Shoulders, decks and ridges against section calculations."""

import numpy as np
import pytest
import rasterio
import reference as ref
from rasterio.warp import calculate_default_transform, reproject
from scenes import at, close, day, dem, flags, house, houses, points, roads, run_values, walls

import gisnoise

LINE = [(-500, 0), (500, 0)]
PLACES = [(0, 8, 1.2), (0, 25, 1.2), (40, 50, 4.2), (0, 30, 20)]
DEAD = {"coefficients.asj2018.reflection.concrete": 1.0}  # nothing reflects
METHODS = pytest.mark.parametrize("method", ["house-group", "ray"])


def over_edge(receiver, source_z, edge, curve, method, hidden=None, **more):
    def loss(source_y, x):
        above = edge[1] >= source_z + (receiver[2] - source_z) * (edge[0] - source_y) / (receiver[1] - source_y)
        sign = 1 if (above if hidden is None else hidden(above)) else -1
        return curve(sign * ref.shortest_over((x, source_y, source_z), edge, receiver))

    return ref.in_section(receiver, source_z, loss, with_air=method == "ray", **more)


@METHODS
@pytest.mark.parametrize(("structure", "surface", "edge"), [("embankment", 5, (5, 5)), ("cutting", -5, (5, 0))])
def test_shoulders(structure, surface, edge, method):
    expected = [over_edge(place, surface, edge, ref.wedge, method) for place in PLACES]
    close(day(PLACES, roads(LINE, structure=structure, height=5), method=method, settings=DEAD), expected, 0.15)


@METHODS
def test_a_viaduct_has_a_parapet_and_radiates_from_below(method):
    structure = 35.2 + 30 * np.log10(50) + 10 * np.log10(100 / 50_000)
    deck = [over_edge(place, 10, (5, 11), ref.knife, method) for place in PLACES]
    soffit = [
        over_edge(p, 8, (5, 10), lambda d: ref.knife(0.6 * d), method, lambda above: not above, power=structure)
        for p in PLACES
    ]
    close(day(PLACES, roads(LINE, structure="viaduct", height=10), method=method), ref.add(deck, soffit), 0.15)


def test_beneath_a_viaduct_and_above_a_surface_road():
    viaduct = roads(LINE, structure="viaduct", height=10, heavy_day=0)
    beneath, beside = day([(0, 4.99), (0, 5.01)], viaduct)
    close(beneath, beside, 0.05)
    both = roads(LINE, LINE, structure=["viaduct", "flat"], height=[10, 0], heavy_day=0, section_id=["up", "down"])
    on_deck = walls([(-500, 5), (500, 5)], height=3)
    low = PLACES[:3]  # from which the street is in view beneath the deck
    expected = ref.add(day(low, viaduct, barriers=on_deck), day(low, roads(LINE, heavy_day=0)))
    close(day(low, both, barriers=on_deck, settings=DEAD), expected, 0.01)


@METHODS
def test_a_barrier_stands_on_the_structure_unless_it_is_on_the_ground(method):
    road, line = roads(LINE, structure="embankment", height=5), [(-900, 5), (900, 5)]

    def on_top(place):
        def loss(source_y, x):
            span = np.hypot(x - place[0], place[1] - source_y)
            return ref.knife(ref.delta((0, 5), (span * (5 - source_y) / (place[1] - source_y), 8), (span, place[2])))

        return ref.in_section(place, 5, loss, with_air=method == "ray")

    close(day(PLACES, road, barriers=walls(line, height=3), method=method), [on_top(place) for place in PLACES], 0.3)
    close(
        day(PLACES, road, barriers=walls(line, height=3, base="ground"), method=method)[1:],
        day(PLACES, road, method=method)[1:],
        0.3,
    )
    with pytest.raises(gisnoise.InputError, match="no viaduct"):
        day(PLACES, barriers=walls(line, height=3, base="structure"))


@pytest.mark.parametrize("structure", ["embankment", "cutting", "viaduct"])
def test_a_measurement_beside_a_structure_is_reproduced_and_no_height_is_flagged(structure):
    close(
        day(
            [(0, 5.001)],
            roads([(-9000, 0), (9000, 0)], structure=structure, height=6, measured_day=62, measured_night=57),
        ),
        [62],
        0.15,
    )
    row = at([(0, 20)], roads(structure=structure)).iloc[0]
    close(row["laeq_day"], ref.open_field(0, 20), 0.01)
    assert "structure_as_flat" in flags(row)


def test_an_even_slope_only_lifts_things(tmp_path):
    terrain = dem(tmp_path / "slope.tif", lambda x, y: 40 + 0.2 * y)
    close(
        day([(0, 30), (0, -30)], roads(LINE), terrain=terrain),
        [ref.open_field(0, 30, 1.2 + z, (-500, 500)) for z in (6, -6)],
        0.01,
    )
    result = gisnoise.evaluate(roads=roads(LINE), buildings=houses(house(0, 26)), terrain=terrain)
    close(result.buildings["ground_m"], [46], 1e-4)


@METHODS
@pytest.mark.parametrize("flat_top", [0, 12])
def test_a_ridge(flat_top, method, tmp_path):
    terrain = dem(
        tmp_path / "ridge.tif", lambda x, y: np.interp(y, [10, 20, 20 + flat_top, 30 + flat_top], [0, 6, 6, 0])
    )

    def expected(place):
        def loss(source_y, x):
            def one(span):
                near, far = (span * (y - source_y) / (place[1] - source_y) for y in (20, 20 + flat_top))
                return ref.thick((0, 0), (near, 6), (far, 6), (span, place[2]))

            return np.array([one(span) for span in np.hypot(x - place[0], place[1] - source_y)])

        return ref.in_section(place, 0, loss, half_length=200, with_air=method == "ray")

    places = [(0, 50, 1.2), (30, 80, 4.2)]
    close(
        day(places, roads([(-200, 0), (200, 0)]), terrain=terrain, method=method),
        [expected(place) for place in places],
        0.3,
    )


def test_an_embankment_in_the_dem_is_not_counted_twice(tmp_path):
    terrain = dem(tmp_path / "bank.tif", lambda x, y: 100 + 5 * (np.abs(y) <= 4), cell=1)
    road = roads(LINE, structure="embankment", height=5)
    close(day(PLACES, road, terrain=terrain), day(PLACES, road), 0.1)


@pytest.mark.parametrize("declared", [-9999, None])
def test_missing_elevations_are_filled_flagged_and_counted(declared, tmp_path):
    terrain = dem(
        tmp_path / "holes.tif",
        lambda x, y: np.where((np.abs(x) < 9) & (np.abs(y - 30) < 9), -9999, 70),
        nodata=declared,
    )
    result = gisnoise.evaluate(roads=roads(LINE), receivers=points((0, 30), (0, 60)), terrain=terrain)
    close(result.receivers["laeq_day"], [ref.open_field(0, y, ends=(-500, 500)) for y in (30, 60)], 0.01)
    assert ["terrain_filled" in flags(row) for _, row in result.receivers.iterrows()] == [True, False]
    assert run_values(result)["repaired.terrain.no_data_cells"] == "81"


def test_a_dem_in_degrees_and_one_that_is_elsewhere(tmp_path):
    metric = dem(tmp_path / "hill.tif", lambda x, y: 8 * np.exp(-(((y - 30) / 12) ** 2)), cell=1)
    with rasterio.open(metric) as source:
        transform, width, height = calculate_default_transform(
            source.crs, "EPSG:6668", source.width, source.height, *source.bounds
        )
        profile = source.profile | {
            "crs": "EPSG:6668",
            "transform": transform,
            "width": width,
            "height": height,
            "nodata": -9999,
        }
        with rasterio.open(tmp_path / "degrees.tif", "w", **profile) as target:
            reproject(rasterio.band(source, 1), rasterio.band(target, 1), resampling=1)
    close(
        *(day([(0, 70)], roads(LINE), terrain=path) for path in (metric, tmp_path / "degrees.tif")), 0.5
    )  # it was resampled twice
    with pytest.raises(gisnoise.InputError, match="do not overlap"):
        day([(0, 70)], terrain=dem(tmp_path / "far.tif", lambda x, y: 5, extent=(9000, 9000, 9100, 9100)))
