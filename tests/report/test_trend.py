"""Five years of rotation, with one command a year."""

import csv
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import reference as ref
from scenes import close, house, houses, roads

import gisnoise.report
from gisnoise.report.saved_result import ResultFile
from gisnoise.report.yearly.rotation import rotation_table

NAMES = list("abcde")


def read(path):
    with Path(path).open(encoding="utf-8-sig") as file:
        return list(csv.reader(file))[1:]


def test_measuring_more_changes_the_basis_and_less_traffic_is_real(cli):
    town = roads(
        *[[(-900, 600 * k), (900, 600 * k)] for k in range(5)],
        section_id=NAMES,
        road_class="national",
        light_night=20,
        heavy_night=0,
    )
    town.to_file("roads.gpkg")
    houses(*[house(y * 4, 600 * k + y, 3, 3) for k in range(5) for y in range(7, 50, 3)]).to_file("homes.gpkg")
    truth = dict(zip(NAMES, ref.open_field(0, 5) + np.array([2, -4, -1, 3, -2]), strict=True))
    following = "a"
    for year in range(2021, 2027):
        if year == 2026:
            town.assign(light_day=700, heavy_day=80).to_file("roads.gpkg")
        Path("sites.csv").write_text(
            f"section_id,year,laeq_day\n{following},{year},{truth[following] - 1.03 * (year == 2026)}\n", "utf-8"
        )
        previous = ["--previous", f"{year - 1}.gpkg"] * (year > 2021)
        scene = ["--roads", "roads.gpkg", "--buildings", "homes.gpkg", "--measurements", "sites.csv"]
        assert cli("evaluate", *scene, *previous, "--out", f"{year}.gpkg").status == 0
        if year < 2026:
            following = rotation_table(ResultFile(Path(f"{year}.gpkg"))).rows[0][1]
    last = gpd.read_file("2025.gpkg", layer="sections").set_index("section_id")
    assert sorted(last["measured_year"]) == [2021, 2022, 2023, 2024, 2025]
    close(last["edge_day"], list(truth.values()), 0.02)

    assert cli("trend", *(f"{year}.gpkg" for year in range(2026, 2020, -1)), "--out", "trend").status == 0
    years = read("trend/trend_years.csv")
    assert [row[0] for row in years] == [str(year) for year in range(2021, 2027)]
    assert [float(row[7]) for row in years[1:5]] == [0, 0, 0, 0]
    assert float(years[1][5]) != 0
    assert (float(years[5][5]), float(years[5][7]) > 0) == (0, True)
    assert float(years[4][4]) - float(years[4][3]) < float(years[0][4]) - float(years[0][3])
    with pytest.warns(UserWarning, match="no change on the ground"):
        gisnoise.report.compare("2021.gpkg", "2022.gpkg", "diff.gpkg")
    assert "both of 2021" in cli("trend", "2021.gpkg", "2021.gpkg", "--out", "trend").err
