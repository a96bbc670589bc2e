"""The `paths` and `barriers` layers, from which `gisnoise explain` explains a level with no inputs at hand."""

import numpy as np
import pandas as pd
import shapely

from gisnoise.acoustics.diffraction import ABSORPTIVE
from gisnoise.evaluation.layers.receivers import Judged, leg_density, terms
from gisnoise.evaluation.summation import SCREENED
from gisnoise.geometry.roads.barriers import Barriers
from gisnoise.geometry.roads.structures import FORM, HALF, RISE
from gisnoise.propagation.detours import describe_detours
from gisnoise.support.arrays import best_in_groups, expand, or_none

_LISTED_SHARE = 0.02
_FORMS = np.array([None, "shoulder", "parapet", "cutting"], object)


def describe_paths(judged: Judged) -> pd.DataFrame:
    """For each building's worst receiver, a row for each road that it hears, and one for all the faint ones together."""
    sound, batch, roads = judged.sound, judged.sound.propagated.batch, judged.sound.propagated.site.roads
    receivers, table = judged.rows[judged.worst], judged.table.iloc[judged.worst]
    owner, rank = expand(np.diff(batch.view_start)[receivers])
    position = batch.receivers.position[receivers][owner]
    leg, energy = (
        batch.legs.start[position] + rank,
        sound.view_energy[batch.view_start[receivers][owner] + rank],
    )
    loudness = energy[:, SCREENED].sum(axis=1)
    listed = loudness >= _LISTED_SHARE * sound.loudness[receivers][owner]
    faint_owners, faint = np.unique(owner[~listed], return_inverse=True)
    rest = np.zeros((len(faint_owners), 3, 2))
    np.add.at(rest, faint, energy[~listed])

    leg, position = leg[listed], position[listed]
    segment, lines = batch.legs.nearest[leg], roads.open
    foot = batch.legs.edge[leg] - batch.legs.normal[leg] * lines.half_width[segment, None]
    ends = lines.segments[segment]
    along = np.hypot(*(foot - ends[:, :2]).T) / np.hypot(*(ends[:, 2:] - ends[:, :2]).T)
    surface, cross_section = (
        lines.z[segment, 0] + along * np.diff(lines.z[segment])[:, 0],
        roads.sources.cross_section[roads.sources.start[segment]],
    )
    shaped = cross_section[:, FORM] > 0
    loudest, detours = best_in_groups(owner[listed], loudness[listed]), np.full(len(leg), None, object)
    detours[loudest] = describe_detours(
        sound.propagated.site, batch.receivers, receivers[owner[listed][loudest]], segment[loudest]
    )
    listed_rows = pd.DataFrame(
        {
            "section_id": roads.section_ids[roads.section[lines.road[segment]]],
            "distance_m": np.maximum(batch.legs.distance[leg], 0),
            "density": leg_density(sound.propagated, leg),
            **terms(energy[listed]),
            "half_width": lines.half_width[segment],
            "source_offset": lines.source_offset[segment],
            "surface_m": surface,
            "crest": or_none(shaped, _FORMS[cross_section[:, FORM].astype(int)]),
            "crest_offset": np.where(shaped, cross_section[:, HALF], np.nan),
            "crest_m": np.where(shaped, surface + cross_section[:, RISE], np.nan),
            "detours": detours,
            "geometry": shapely.linestrings(np.stack([foot, batch.receivers.positions.xy[position]], axis=1)),
        }
    )
    rows = np.concatenate([owner[listed], faint_owners])
    paths = pd.concat([listed_rows, pd.DataFrame(terms(rest))], ignore_index=True)
    paths.insert(0, "building_id", table["building_id"].array[rows])
    order = np.lexsort((-np.append(loudness[listed], np.full(len(rest), -1)), rows))
    return paths.set_index(table.index[rows]).iloc[order]


def describe_barriers(barriers: Barriers, loaded: pd.DataFrame) -> pd.DataFrame:
    """The barriers as they were calculated, one row for each straight piece."""
    return pd.DataFrame(
        {
            "height": loaded["height"].to_numpy(float)[barriers.row],
            "absorptive": barriers.kind == ABSORPTIVE,
            "top_m": barriers.top.mean(axis=1),
            "geometry": shapely.linestrings(barriers.segments.reshape(-1, 2, 2)),
        }
    )
