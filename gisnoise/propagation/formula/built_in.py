"""The three built-in formula methods. Outside what each was made for, the real geometry decides."""

import numpy as np

from gisnoise.acoustics.house_groups import block_average_attenuation, most_frequent_attenuation, view_angle_attenuation
from gisnoise.propagation.formula.domain import FULL_VIEW, where_it_holds
from gisnoise.propagation.formula.method import Bounded, BoundedFormulaMethod
from gisnoise.propagation.formula.views import Views
from gisnoise.support.arrays import Bools, Floats, Ints, ramp

# The receiver heights at which each formula is gone, and at which it holds in full: the paper's ground floor, well
# below the roofs of houses, and up to them.
_HOUSE_GROUP_M, _BLOCK_AVERAGE_M, _VIEW_ANGLE_M = (4.0, 1.7), (6.0, 3.5), (7.0, 4.5)
_NARROW_VIEW = np.radians(10)


def _house_group(every: Views) -> Bounded:
    """The most frequent attenuation behind detached houses (平栗・穴井・藤本 2007)."""
    table = every._coefficients["hiraguri2007.house_group"]
    (sparsest, densest), (nearest, farthest) = table["densities"], table["distances"]
    rows, views, holds = where_it_holds(every, nearest, _HOUSE_GROUP_M)
    density, distance = views.density, views.distance
    # Holding B and d at the top of their ranges errs on the loud side.
    values = most_frequent_attenuation(np.minimum(density, densest), np.clip(distance, nearest, farthest), table)
    flags = {
        "density_high": density > densest,
        "density_low": density < sparsest,
        "distance_far": distance > farthest,
        "upper_floor": views.receiver_height > _HOUSE_GROUP_M[1],
    }
    return _everywhere(len(every), rows, values, holds, flags)


def _block_average(every: Views) -> Bounded:
    """上坂's average along the road. The ministry's basic survey lets the view through the gaps win where it is louder."""
    table = every._coefficients["buildings.uesaka"]
    (checked, densest), nearest, farthest = table["densities"], table["first_row"], table["farthest"]
    rows, views, holds = where_it_holds(every, nearest, _BLOCK_AVERAGE_M)
    density, distance = views.density, views.distance
    values = block_average_attenuation(np.minimum(density, densest), np.clip(distance, nearest, farthest), table)
    if views.settings.block_variant == "ministry":
        values = np.maximum(values, 10 * np.log10(np.maximum(views.view_angle / FULL_VIEW, 1e-30)))
    flags = {
        "density_high": density > densest,
        "density_extrapolated": density > checked,
        "distance_far": distance > farthest,
        "upper_floor": views.receiver_height > _BLOCK_AVERAGE_M[1],
    }
    return _everywhere(len(every), rows, values, holds, flags)


def _view_angle(every: Views) -> Bounded:
    """藤本's F2006. It jumps as the last of the view closes, so under 10° it runs straight to its value for none."""
    table = every._coefficients["buildings.f2006"]
    (nearest, low, high, farthest), (lowest, tallest) = table["distances"], table["roofs"]
    rows, views, holds = where_it_holds(every, nearest, _VIEW_ANGLE_M)
    density, distance, roofs, angle = views.triangle_density, views.distance, views.roof_height, views.view_angle
    above = np.clip(np.nan_to_num(roofs) - views.receiver_height, 0, tallest - views.settings.receiver_height)
    scene = np.minimum(density, table["densest"]), np.clip(distance, nearest, farthest), above, table
    closed, open_ = view_angle_attenuation(0.0, *scene), view_angle_attenuation(np.maximum(angle, _NARROW_VIEW), *scene)
    values = np.minimum(closed + (open_ - closed) * ramp(angle, 0, _NARROW_VIEW), 0)  # a nearly full view would amplify
    flags = {
        "density_high": density > table["densest"],
        "distance_far": distance > farthest,
        "distance_extrapolated": (distance < low) | (distance > high),
        "roofs_unlike_houses": (roofs < lowest - 1e-6) | (roofs > tallest + 1e-6),
    }
    return _everywhere(len(every), rows, values, holds, flags)


def _everywhere(views: int, rows: Ints, values: Floats, holds: Floats, flags: dict[str, Bools]) -> Bounded:
    """From some of the views to all of them."""

    def spread(part: np.ndarray) -> np.ndarray:
        whole = np.zeros(views, part.dtype)
        whole[rows] = part
        return whole

    return Bounded(spread(values), spread(holds), {code: spread(mask) for code, mask in flags.items()})


house_group = BoundedFormulaMethod(_house_group)
block_average = BoundedFormulaMethod(_block_average)
view_angle = BoundedFormulaMethod(_view_angle)
