"""The `house-group` method: the most frequent attenuation behind detached houses (平栗・穴井・藤本 2007)."""

import numpy as np

from gisnoise.acoustics.house_groups import most_frequent_attenuation
from gisnoise.stages.formula import Attenuation, FormulaMethod, Views, coefficients_of

# The formula assumes rows of houses. Below half of its lowest density there are only a few in the way.
_FEW_HOUSES = 0.1
_ROOF_TOLERANCE_M = 3.0


def house_group(views: Views) -> Attenuation:
    table = coefficients_of(views)["hiraguri2007.house_group"]
    (sparsest, densest), (nearest, farthest) = table["densities"], table["distances"]
    shielded = (views.distance >= nearest) & (views.receiver_height <= views.roof_height + 1e-6)
    attenuation = np.zeros(len(views))
    # Holding B and d at the top of their ranges errs on the loud side.
    attenuation[shielded] = most_frequent_attenuation(
        np.minimum(views.density[shielded], densest), np.minimum(views.distance[shielded], farthest), table
    )
    flags = {
        "density_high": views.density > densest,
        "density_low": views.density < sparsest,
        "distance_far": views.distance > farthest,
        "upper_floor": views.receiver_height > table["receiver_height"] + 0.5,
        "roofs_unlike_houses": np.abs(views.roof_height - table["house_height"]) > _ROOF_TOLERANCE_M + 1e-6,
        "few_houses_between": views.triangle_density < _FEW_HOUSES,
    }
    return attenuation, {code: mask & shielded for code, mask in flags.items()}


method = FormulaMethod(house_group)
