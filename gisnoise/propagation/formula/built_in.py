"""The three built-in formula methods. None shields the first row, an open view, or a receiver above the roofs."""

import numpy as np

from gisnoise.acoustics.house_groups import block_average_attenuation, most_frequent_attenuation, view_angle_attenuation
from gisnoise.propagation.formula.method import FormulaMethod
from gisnoise.propagation.formula.views import Views
from gisnoise.propagation.method import Attenuation
from gisnoise.support.arrays import Bools, Floats

# The formulas assume rows of houses. Below half of paper 1's lowest density there are only a few in the way.
_FEW_HOUSES = 0.1
_ROOF_TOLERANCE_M = 3.0
_JUST_ABOVE_M = 1.5
_AT_GRADE_M = 2.0
_FULL_VIEW = 2 * np.pi / 3


def _house_group(views: Views) -> Attenuation:
    """The most frequent attenuation behind detached houses (平栗・穴井・藤本 2007)."""
    table = views._coefficients["hiraguri2007.house_group"]
    (sparsest, densest), (nearest, farthest) = table["densities"], table["distances"]
    rows = _shielded(views, nearest)
    density, distance = views._density_of(rows), views.distance[rows]
    # Holding B and d at the top of their ranges errs on the loud side.
    values = most_frequent_attenuation(np.minimum(density, densest), np.minimum(distance, farthest), table)
    flags = {
        "density_high": density > densest,
        "density_low": density < sparsest,
        "distance_far": distance > farthest,
        "upper_floor": views.receiver_height[rows] > table["receiver_height"] + 0.5,
        "roofs_unlike_houses": np.abs(views.roof_height[rows] - table["house_height"]) > _ROOF_TOLERANCE_M + 1e-6,
        "few_houses_between": views.triangle_density[rows] < _FEW_HOUSES,
    }
    return _spread_out(views, rows, values, flags, nearest)


def _block_average(views: Views) -> Attenuation:
    """上坂's average along the road. The ministry's basic survey lets the view through the gaps win where it is louder."""
    table = views._coefficients["buildings.uesaka"]
    (checked, densest), farthest = table["densities"], table["farthest"]
    rows = _shielded(views, table["first_row"])
    density, distance = views._density_of(rows), views.distance[rows]
    values = block_average_attenuation(np.minimum(density, densest), np.minimum(distance, farthest), table)
    if views.settings.block_variant == "ministry":
        values = np.maximum(values, 10 * np.log10(np.maximum(views.view_angle[rows] / _FULL_VIEW, 1e-30)))
    flags = {
        "density_high": density > densest,
        "density_extrapolated": density > checked,
        "distance_far": distance > farthest,
        "upper_floor": views.receiver_height[rows] > views.roof_height[rows] / 2,
        "few_houses_between": views.triangle_density[rows] < _FEW_HOUSES,
    }
    return _spread_out(views, rows, values, flags, table["first_row"])


def _view_angle(views: Views) -> Attenuation:
    """藤本's F2006."""
    table = views._coefficients["buildings.f2006"]
    (nearest, low, high, farthest), (lowest, tallest) = table["distances"], table["roofs"]
    rows = _shielded(views, nearest)
    density, distance, roofs = views.triangle_density[rows], views.distance[rows], views.roof_height[rows]
    above = np.minimum(roofs - views.receiver_height[rows], tallest - views.settings.receiver_height)
    values = view_angle_attenuation(
        views.view_angle[rows], np.minimum(density, table["densest"]), np.minimum(distance, farthest), above, table
    )
    flags = {
        "density_high": density > table["densest"],
        "distance_far": distance > farthest,
        "distance_extrapolated": (distance < low) | (distance > high),
        "roofs_unlike_houses": (roofs < lowest - 1e-6) | (roofs > tallest + 1e-6),
    }
    return _spread_out(views, rows, np.minimum(values, 0), flags, nearest)  # a nearly full view would amplify


def _shielded(views: Views, nearest_m: float) -> Bools:
    return (views.distance >= nearest_m) & (views.receiver_height <= views.roof_height + 1e-6)


def _spread_out(views: Views, rows: Bools, values: Floats, flags: dict[str, Bools], nearest_m: float) -> Attenuation:
    """From the shielded views to all of them."""

    def everywhere(part: np.ndarray) -> np.ndarray:
        whole = np.zeros(len(views), part.dtype)
        whole[rows] = part
        return whole

    flags["road_not_at_grade"] = np.abs(views.road_height[rows]) > _AT_GRADE_M
    clearance = views.receiver_height - views.roof_height
    just_above = (views.distance >= nearest_m) & (clearance > 1e-6) & (clearance < _JUST_ABOVE_M)
    return everywhere(values), {code: everywhere(mask) for code, mask in flags.items()} | {
        "just_above_roofs": just_above
    }


house_group = FormulaMethod(_house_group)
block_average = FormulaMethod(_block_average)
view_angle = FormulaMethod(_view_angle)
