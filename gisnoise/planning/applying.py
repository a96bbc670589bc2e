"""The roads and barriers with a plan's remedies in them, under the user's own headings."""

import geopandas as gpd
import numpy as np
import pandas as pd

from gisnoise.load.layer import Layer
from gisnoise.load.layers.roads import TRAFFIC
from gisnoise.load.scene import Inputs
from gisnoise.planning.remedies import AT_SOURCE, changes
from gisnoise.project.columns import HOURLY, foreign
from gisnoise.project.project_file import Project
from gisnoise.support.arrays import Ints
from gisnoise.support.notes import Notes


def treated_roads(project: Project, inputs: Inputs, group: Ints, chosen: pd.DataFrame) -> gpd.GeoDataFrame:
    """Without the features that the loader leaves out: a repeat of a treated road would no longer be one."""
    layer, loaded = (
        Layer.read("roads", inputs.sources["roads"], project.fields, Notes(), every_column=True),
        inputs.scene.roads,
    )
    rows = loaded["feature_row"].to_numpy()
    frame = pd.DataFrame(layer.frame).drop(columns=layer.frame.active_geometry_name).iloc[rows].reset_index(drop=True)
    given = layer.table().iloc[rows].reset_index(drop=True)
    for remedy in AT_SOURCE:
        new = changes(loaded[np.isin(group, chosen["group"][chosen["remedy"] == remedy])], remedy, project.settings)
        for name in new.columns if len(new) else ():
            halved = 1 + loaded["one_direction"][new.index] if name in (*TRAFFIC, *HOURLY) else None
            values = new[name] if halved is None else new[name] / halved
            frame[layer.headings.get(name, name)] = values.reindex(frame.index).combine_first(given[name])
    # A section that is named after its feature ID must keep that name in a file whose features are numbered afresh.
    frame[layer.headings.get("section_id", foreign("ids")[0])] = loaded["section_id"]
    return gpd.GeoDataFrame(frame, geometry=loaded["geometry"].to_numpy(), crs=inputs.scene.crs)


def with_new_walls(project: Project, inputs: Inputs, walls: pd.DataFrame, chosen: pd.DataFrame) -> gpd.GeoDataFrame:
    heights = chosen["number"].map(dict(enumerate(project.settings.remedy_barrier_heights, len(AT_SOURCE))))
    new = walls.merge(chosen[["group", "section_id"]].assign(height=heights).dropna(subset="height"), on="group")
    old = inputs.scene.barriers.drop(columns="feature").assign(planned=False)
    table = pd.concat(
        [old, new.drop(columns=["group", "side"]).assign(absorptive=False, planned=True)], ignore_index=True
    )
    table = table.astype({"height": float, "absorptive": bool, "planned": bool})
    theirs = inputs.headings.get("barriers", {})
    return gpd.GeoDataFrame(
        table.drop(columns="geometry").rename(columns=theirs), geometry=list(table["geometry"]), crs=inputs.scene.crs
    )
