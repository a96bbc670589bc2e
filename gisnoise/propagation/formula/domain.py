"""How far each view is one that the house-group formulas were made for: low behind detached houses, by a straight road.

Every condition is a ramp, so that nothing switches on. The ramps are our own: each is 1 over the whole of the papers'
layouts, and wide enough for 10 cm to move a level by well under 2 dB.
"""

import numpy as np

from gisnoise.geometry.buildings.density import WINDOW_DEPTH_M
from gisnoise.geometry.buildings.triangle import triangle_cover, view_angles
from gisnoise.geometry.roads.bends import straightness
from gisnoise.propagation.formula.views import Views
from gisnoise.support.arrays import Floats, Ints, ramp

FULL_VIEW = 2 * np.pi / 3
# Each pair is where the formula is gone, and where it holds in full.
_NEARER_M = 5.0  # it is gone this much nearer than its least distance
_ROAD_HEIGHT_M = (4.0, 1.5)
_DENSITY = (0.1, 0.175)
_LOW_ROOF_M, _HIGH_ROOF_M, _FOOTPRINT_M2 = (2.5, 6.0), (16.0, 10.0), (500.0, 250.0)  # what a house is
_BUILT_BETWEEN = (0.0, 0.04)  # the share of the triangle towards the road that is built on
_HOUSES_BETWEEN = (0.3, 0.9)  # and the share of that which is houses
_PAST_OWN_BUILDING = (0.4, 0.9)  # the share of the triangle's angle that the receiver's own building leaves open


def where_it_holds(views: Views, nearest_m: float, heights_m: tuple[float, float]) -> tuple[Ints, Views, Floats]:
    """The views to which a formula applies at all: their rows, themselves, and how far it holds in each.

    `heights_m` is the receiver's ramp. The cheap conditions come first, and spare most views the measuring of the others.
    """
    rows, holds = np.arange(len(views)), np.ones(len(views))
    conditions = (
        lambda some: ramp(some.distance, nearest_m - _NEARER_M, nearest_m) * ramp(some.receiver_height, *heights_m),
        lambda some: ramp(np.abs(some.road_height), *_ROAD_HEIGHT_M) * _in_front_of_own_building(some),
        _beside_a_straight_road,
        _behind_houses,
        lambda some: ramp(some.density, *_DENSITY),
    )
    for condition in conditions:
        holds = holds * condition(views)
        left = holds > 0
        if condition is not conditions[-1]:  # B is wanted again
            rows, views, holds = rows[left], views._some(left), holds[left]
    return rows, views, holds


def _in_front_of_own_building(views: Views) -> Floats:
    angles = view_angles(views._site.footprints, views._triangles, True)
    return ramp(angles / FULL_VIEW, *_PAST_OWN_BUILDING)[views._distinct[1]]


def _beside_a_straight_road(views: Views) -> Floats:
    network, triangles, (legs, which) = views._site.roads.network, views._triangles, views._distinct
    nearest = views._legs.nearest[legs]
    return straightness(
        network, triangles.apex, nearest, triangles.normal, triangles.distance + network.half_width[nearest]
    )[which]


def _behind_houses(views: Views) -> Floats:
    footprints, triangles = views._site.footprints, views._triangles
    height, area = footprints.height, footprints.disc[:, 3]
    house = ramp(height, *_LOW_ROOF_M) * ramp(height, *_HIGH_ROOF_M) * ramp(area, *_FOOTPRINT_M2)
    near = triangles._replace(distance=np.minimum(triangles.distance, WINDOW_DEPTH_M))
    built, houses = triangle_cover(footprints._replace(top=house), near).T  # it takes the mean of `top` by area
    return (ramp(built, *_BUILT_BETWEEN) * ramp(np.nan_to_num(houses), *_HOUSES_BETWEEN))[views._distinct[1]]
