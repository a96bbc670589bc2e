"""An example of a package that extends gisnoise."""

import numpy as np

from gisnoise.plugins import FormulaMethod, PathMethod, Stage


def tenth_of_a_decibel_a_metre(views):
    return -0.1 * views.distance, {"beyond_40_m": views.distance > 40}


per_metre = FormulaMethod(tenth_of_a_decibel_a_metre)
broken = FormulaMethod(lambda views: np.full(len(views), np.nan))


def ten_decibels_behind_a_building(paths):
    blocked = np.isin(np.arange(len(paths)), paths.buildings.path)
    return -10.0 * blocked, {"behind_a_building": blocked}


hidden = PathMethod(ten_decibels_behind_a_building)


class Sleep(Stage):
    def buildings(self, table, context):
        over = table["laeq_night"] - context.settings.plugins.get("sleep.threshold", 45)
        return {"over_threshold": over, "warnings": {"restless": over > 0}}


sleep = Sleep()
