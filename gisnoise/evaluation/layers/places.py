"""Place names in a result: where each section begins and ends, and the `addresses` layer."""

import numpy as np
import pandas as pd
import shapely

from gisnoise.load.scene import Inputs

_END_NAMED_WITHIN_M = 150.0
_OF_A_BUILDING_M = 10.0  # an address point is at the street door, and mostly outside the footprint


def with_ends(sections: pd.DataFrame, inputs: Inputs) -> pd.DataFrame:
    """`start_place` and `end_place`: from the input, or the nearest address, or else the census small area."""
    roads = inputs.scene.roads.groupby("section_id", sort=False)
    given = pd.concat([roads["start_place"].first(), roads["end_place"].last()], axis=1).reindex(sections["section_id"])
    names = given.to_numpy(object, copy=True)
    for table, column in ((inputs.addresses, "address"), (inputs.areas, "name")):
        if table is not None and len(named := table.dropna(subset=column)):
            ends = shapely.points([_far_ends(shape) for shape in sections["geometry"]]).ravel()
            end, place = shapely.STRtree(named["geometry"].to_numpy()).query_nearest(
                ends, _END_NAMED_WITHIN_M, all_matches=False
            )
            found = np.full(len(ends), None, object)
            found[end] = named[column].to_numpy(object)[place]
            names = np.where(pd.isna(names), found.reshape(-1, 2), names)
    return sections.assign(start_place=names[:, 0], end_place=names[:, 1])


def _far_ends(lines: shapely.Geometry) -> np.ndarray:
    """The two vertices that lie farthest apart, beginning with the one nearer the first. A line may run out and back."""
    xy = shapely.get_coordinates(lines)
    end = xy[np.hypot(*(xy - xy[0]).T).argmax()]
    return np.array([xy[np.hypot(*(xy - end).T).argmax()], end])


def describe_addresses(inputs: Inputs) -> pd.DataFrame:
    """Each with its nearest building of the whole layer, so that one outside the belt is not taken for its neighbour."""
    assert inputs.addresses is not None
    points = inputs.addresses["geometry"].to_numpy()
    return inputs.addresses.assign(building_id=inputs.buildings.nearest(points, _OF_A_BUILDING_M))
