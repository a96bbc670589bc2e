"""The pass over all tiles that shares out the census households, since a small area may lie in several."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from gisnoise.dwellings.households import Shares, describe_claims, share_households
from gisnoise.execution.tiles import WIDEST_HALF_ROAD_M, plan_tiles
from gisnoise.execution.worker import Worker
from gisnoise.geometry.buildings.placing import mark_overlaps
from gisnoise.load.coordinates.crs import transformer
from gisnoise.load.scene import Inputs
from gisnoise.support.notes import Notes


def with_households(inputs: Inputs, areas: pd.DataFrame, worker: Worker, notes: Notes) -> Inputs:
    """The inputs, with each building's share. Only the areas that a belt can touch are shared out."""
    settings, bounds, scene = worker.settings, inputs.buildings.bounds, inputs.scene
    roads = scene.roads["geometry"].to_numpy()
    if not settings.all_buildings:
        near = shapely.STRtree(roads).query(
            areas["geometry"].to_numpy(), "dwithin", settings.belt_width + WIDEST_HALF_ROAD_M
        )
        areas = areas.iloc[np.unique(near[0])]
    wanted, parts = shapely.STRtree(areas["geometry"].to_numpy()), []
    for plan in plan_tiles(inputs, settings.model_copy(update={"all_buildings": True})):
        if plan.box is not None and len(plan.buildings) and len(wanted.query(shapely.box(*plan.box))):
            tile = plan.read(inputs, margin=0.0)
            buildings = mark_overlaps(tile.local_buildings()).set_index("row").loc[tile.own]
            claims = describe_claims(buildings, worker.model(tile.crs).districts, settings)
            if tile.crs != scene.crs:
                claims["x"], claims["y"] = transformer(tile.crs, scene.crs).transform(claims["x"], claims["y"])
            parts.append(claims)
    shares = Shares(np.full(len(bounds), np.nan), np.zeros(len(bounds), bool))
    if parts:
        claims, centres = pd.concat(parts).sort_index(), (bounds[:, :2] + bounds[:, 2:]) / 2
        found, _ = share_households(claims, areas, centres[~np.isnan(centres[:, 0])], roads, notes)
        shares.households[claims.index], shares.part_area[claims.index] = found
    return replace(inputs, shares=shares._asdict())
