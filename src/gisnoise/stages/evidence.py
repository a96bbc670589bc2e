"""The `paths` and `barriers` layers, from which `gisnoise explain` accounts for a level with no inputs at hand."""

import numpy as np
import pandas as pd
import shapely

from gisnoise.acoustics.diffraction import ABSORPTIVE
from gisnoise.arrays import expand, or_none
from gisnoise.geometry.site import Site
from gisnoise.geometry.structures import FORM, HALF, RISE
from gisnoise.stages.receivers import Described, reach_density, terms
from gisnoise.stages.summation import SCREENED

_LISTED_SHARE = 0.02
_FORMS = np.array([None, "shoulder", "parapet", "cutting"], object)


def describe_paths(described: Described) -> pd.DataFrame:
    """For each building's worst receiver, a row for each road that it hears, and one for all the faint ones together."""
    batch, site = described.batch, described.batch.job.site
    receivers, table = described.rows[described.worst], described.table.iloc[described.worst]
    owner, rank = expand(np.diff(batch.view_start)[receivers])
    position = batch.points.position[receivers][owner]
    reach, energy = (
        batch.reaches.start[position] + rank,
        batch.sound.view_energy[batch.view_start[receivers][owner] + rank],
    )
    loudness = energy[:, SCREENED].sum(axis=1)
    listed = loudness >= _LISTED_SHARE * batch.sound.loudness[receivers][owner]
    faint_owners, faint = np.unique(owner[~listed], return_inverse=True)
    rest = np.zeros((len(faint_owners), 3, 2))
    np.add.at(rest, faint, energy[~listed])

    reach, position = reach[listed], position[listed]
    segment, lines = batch.reaches.nearest[reach], site.open_roads
    foot = batch.reaches.edge[reach] - batch.reaches.normal[reach] * lines.half_width[segment, None]
    ends = lines.segments[segment]
    along = np.hypot(*(foot - ends[:, :2]).T) / np.hypot(*(ends[:, 2:] - ends[:, :2]).T)
    surface, section = (
        lines.z[segment, 0] + along * np.diff(lines.z[segment])[:, 0],
        site.sources.section[site.sources.start[segment]],
    )
    shaped = section[:, FORM] > 0
    roads = pd.DataFrame(
        {
            "section_id": batch.job.section_ids[batch.job.road_section[lines.road[segment]]],
            "distance_m": np.maximum(batch.reaches.distance[reach], 0),
            "density": reach_density(batch, reach),
            **terms(energy[listed]),
            "half_width": lines.half_width[segment],
            "source_offset": lines.source_offset[segment],
            "surface_m": surface,
            "crest": or_none(shaped, _FORMS[section[:, FORM].astype(int)]),
            "crest_offset": np.where(shaped, section[:, HALF], np.nan),
            "crest_m": np.where(shaped, surface + section[:, RISE], np.nan),
            "geometry": shapely.linestrings(np.stack([foot, batch.points.xy[position]], axis=1)),
        }
    )
    rows = np.concatenate([owner[listed], faint_owners])
    paths = pd.concat([roads, pd.DataFrame(terms(rest))], ignore_index=True)
    paths.insert(0, "building_id", table["building_id"].array[rows])
    order = np.lexsort((-np.append(loudness[listed], np.full(len(rest), -1)), rows))
    return paths.set_index(table.index[rows]).iloc[order]


def describe_barriers(site: Site) -> pd.DataFrame:
    """The barriers as they were calculated, one row for each straight piece."""
    barriers = site.screens.barriers
    return pd.DataFrame(
        {
            "height": site.scene.barriers["height"].to_numpy(float)[barriers.row],
            "absorptive": barriers.kind == ABSORPTIVE,
            "top_m": barriers.top.mean(axis=1),
            "geometry": shapely.linestrings(barriers.segments.reshape(-1, 2, 2)),
        }
    )
