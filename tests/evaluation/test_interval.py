"""The 90 % interval, in simulated cities whose true shifts are known."""

import numpy as np
import pandas as pd
import pytest
from scenes import house, houses, roads

import gisnoise
from gisnoise.evaluation.calibration.borrowing import borrow, section_errors
from gisnoise.evaluation.layers.interval import intervals

SECTIONS, HOMES = 30, 20


def holds(rng, measured):
    """Each dwelling is predicted some way from its limit. A microphone is a decibel out."""
    section = np.repeat(np.arange(SECTIONS), HOMES)
    predicted = rng.normal(2, 3, SECTIONS)[section] - rng.uniform(0, 12, len(section))
    truth, known = rng.normal(-4, 2.5, SECTIONS), np.arange(SECTIONS) < measured
    found = np.tile(np.where(known, truth + rng.normal(0, 1, SECTIONS), np.nan)[:, None], 2)
    shift = np.where(known[:, None], found, borrow(found, np.zeros(SECTIONS, int)))
    margin = predicted + shift[section, 0]
    rows = {"section_id": section, "loudest_section_id": section, "margin": margin, "dwellings": 1}
    margins = pd.DataFrame(rows | {"proximity": True, "zone_type": "B", "area_name": None})
    sections = pd.DataFrame({"section_id": range(SECTIONS), "road_class": "national", "compliance_rate": np.nan})
    summary = pd.DataFrame({"scope": ["all"], "category": "all", "compliance_rate": 100 * np.mean(margin < 0)})
    errors = section_errors(np.where(known, "measured", "borrowed"), np.zeros(SECTIONS), shift)
    row = intervals(margins, sections, summary, errors)[1].iloc[0]
    return row["compliance_low"] <= 100 * np.mean(predicted + truth[section] < 0) <= row["compliance_high"]


@pytest.mark.slow
@pytest.mark.parametrize("measured", [3, 10])
def test_it_holds_the_true_rate_nine_times_in_ten(measured):
    rng = np.random.default_rng(1)
    assert 0.85 <= np.mean([holds(rng, measured) for _ in range(300)]) <= 0.95


def test_an_error_that_sections_share_does_not_average_away():
    def width(count, **columns):
        lines = [[(-300, 600 * k), (300, 600 * k)] for k in range(count)]
        homes = houses(*[house(y * 3, 600 * k + y, 2, 2) for k in range(count) for y in range(7, 50, 4)], use="house")
        total = gisnoise.evaluate(roads=roads(*lines, **columns), buildings=homes).summary.iloc[0]
        assert total["compliance_low"] <= total["compliance_rate"] <= total["compliance_high"]
        return total["compliance_high"] - total["compliance_low"]

    assert width(20) > 0.7 * width(1)
    assert width(20, measured_day=71, measured_night=66) < 0.3 * width(20)
