"""Against what a ward publishes, and method against method."""

import pandas as pd
import pytest
from scenes import close

import gisnoise


@pytest.fixture(scope="module")
def taito(shared):
    return {name: f"{shared / 'taito' / 'taito.gpkg'}:{name}" for name in ("roads", "buildings", "zoning")}


@pytest.mark.parametrize("method", ["house-group", "ray"])
@pytest.mark.parametrize("census", [False, True])
def test_taito_agrees_with_the_ward(shared, taito, method, census):
    more = {"households": shared / "households" / "r2ka13106.zip", "boundary": shared / "households" / "wards_n03.gpkg"}
    result = gisnoise.evaluate(**taito, method=method, **(more if census else {}))
    ours = result.sections.set_index("section_id")
    official = pd.read_csv(shared / "taito" / "official.csv", index_col="section_id").loc[ours.index]
    for period, points in (("day", 4), ("night", 8)):
        met = ours["dwellings_both_met"] + ours[f"dwellings_{period}_met"]
        close(100 * met / ours["dwellings"], official[f"rate_{period}"], points)
    assert (ours["dwellings"] / official["dwellings"]).between(0.7, 1.5).all()
    if census:
        assert result.summary.set_index("category")["dwellings"]["台東区"] >= 0.999 * ours["dwellings"].sum()


def test_in_setagaya_the_method_moves_no_count_and_the_rate_little(setagaya):
    formula, rays = (gisnoise.evaluate(**setagaya, method=method).summary for method in ("house-group", "ray"))
    assert formula["dwellings"].tolist() == rays["dwellings"].tolist()
    close(formula["compliance_rate"][0], rays["compliance_rate"][0], 10)
