"""What each package of remedies on each group of sections would take off at the dwellings that are over the limit.

Remedies at the source only change powers, so one tracing serves them all. Barriers need the paths traced again, but
only to receivers over the limit, and many groups' barriers at a time.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from pyproj import CRS
from scipy import sparse

from gisnoise.acoustics.decibels import energy
from gisnoise.dwellings.listing import calculated, list_buildings
from gisnoise.dwellings.locating import locate_dwellings
from gisnoise.dwellings.receivers import facade_receivers
from gisnoise.evaluation.emission.traffic import predict_traffic
from gisnoise.evaluation.layers.receivers import judge_facades
from gisnoise.evaluation.road_model import RoadModel
from gisnoise.evaluation.summation import SCREENED, sum_sound
from gisnoise.execution.batches import Mapper, building_batches
from gisnoise.execution.tiles import Tile
from gisnoise.execution.worker import Finished, Worker
from gisnoise.geometry.receivers import Positions, Receivers
from gisnoise.geometry.roads.barriers import Barriers, build_barriers
from gisnoise.load.scene import Scene
from gisnoise.load.shapes import move_shapes
from gisnoise.pipeline import prepare_tile
from gisnoise.planning.remedies import SOURCE_SETS, treated
from gisnoise.propagation.propagator import Propagated
from gisnoise.support.arrays import Floats, Ints, Objects, best_in_groups, expand

_FAINT, _WORTH_A_LOWER_WALL, _WORTH_A_WALL = 0.002, 0.02, 0.05  # shares of a receiver's sound
# With more buildings over the limit than this, walls are tried with fewer rays, and on the nearer parts of roads only.
_MOST_IN_FULL, _ROUGH_RAYS, _ROUGH_HORIZON = 500, 64, 0.5

# The transfer to some receivers, behind the walls of one round at one height.
_Behind = Callable[[Ints, int, float], sparse.csr_array]


class Needs(NamedTuple):
    """A home meets the standard once every need of its is covered. A need is one receiver's excess energy in one period."""

    building: Objects  # by home
    dwellings: Ints
    home: Ints  # by need, rising
    need: Ints  # these three are by offer: one group's, towards one need
    group: Ints
    covered: Floats  # and by package: the share of the need that it covers


def join_needs(parts: Sequence[Needs]) -> Needs:
    homes, needs = (np.cumsum([0, *(len(part[k]) for part in parts)]) for k in (0, 2))
    moved = [part._replace(home=part.home + homes[k], need=part.need + needs[k]) for k, part in enumerate(parts)]
    return Needs._make(map(np.concatenate, zip(*moved, strict=True)))


@dataclass(frozen=True)
class Survey:
    scene: Scene
    over: pd.Series  # the IDs of the buildings to look at
    group: Ints  # by road
    walls: pd.DataFrame
    rounds: Ints  # by group

    def tile(self, worker: Worker, tile: Tile, mapper: Mapper) -> Finished:
        model, settings = worker.model(tile.crs), worker.settings
        buildings, propagator = prepare_tile(worker, tile)
        rows = calculated(list_buildings(buildings, tile.own, model.roads.network, model.districts, settings))
        powers = np.stack([_powers(model, remedies) for remedies in SOURCE_SETS])

        rough = len(self.over) > _MOST_IN_FULL
        trial = replace(propagator, cache=None)
        if rough:
            trial = replace(trial, settings=settings.model_copy(update={"rays": _ROUGH_RAYS}), horizon=_ROUGH_HORIZON)

        def traced(receivers: Receivers, barriers: Barriers) -> sparse.csr_array:
            site = replace(trial.site, roads=replace(model.roads, barriers=barriers))
            return _matrix(replace(trial, site=site).propagate(receivers), powers.shape[1])

        def behind_walls(receivers: Receivers, transfer: sparse.csr_array) -> _Behind:
            """A trial gives the share of each road's sound that a wall takes off."""
            bare = traced(receivers, model.roads.barriers) if rough else transfer
            scale = transfer.multiply(bare.power(-1)).tocsr()

            def behind(some: Ints, number: int, height: float) -> sparse.csr_array:
                if (key := f"walls {number} {height}") not in model.memo:
                    model.memo[key] = self._barriers(model, tile.crs, number, height)
                walled = traced(_some(receivers, some), model.memo[key])
                return transfer[some] - (bare[some] - walled).multiply(scale[some]).tocsr()

            return behind

        def one(batch: pd.DataFrame) -> Needs:
            dwellings = locate_dwellings(batch, buildings, model.roads, model.districts, settings)
            facades = facade_receivers(dwellings, buildings, model.roads.network, model.ground, settings)
            sound = sum_sound(propagator.propagate(facades.receivers), model.emitters, settings)
            judged, homes = judge_facades(sound, facades, dwellings), dwellings.homes
            limits = np.full((len(dwellings.flats.owner), 2), np.nan)
            counted = judged.table["verdict"].notna().to_numpy()
            limits[judged.flat[counted]] = judged.table[["limit_day", "limit_night"]].to_numpy(float)[counted]
            excess = sound.energy[facades.receiver, SCREENED] + sound.residual
            excess -= energy(limits[homes.flat[facades.home]] + 0.5)  # a level is rounded before it is judged
            failing = _failing(facades.home, sound.loudness[facades.receiver], excess) & (homes.dwellings > 0)
            pair, period = np.nonzero((excess >= 0) & failing[facades.home, None])
            listed, home = np.unique(facades.home[pair], return_inverse=True)
            heard, receiver = np.unique(facades.receiver[pair], return_inverse=True)
            transfer = _matrix(sound.propagated, powers.shape[1])[heard]
            saved, offers = self._savings(
                transfer,
                powers,
                self.group[model.emitters.road],
                behind_walls(_some(facades.receivers, heard), transfer),
                settings.remedy_barrier_heights,
            )
            counts = np.bincount(offers[:, 0], minlength=len(heard))
            need, rank = expand(counts[receiver])
            offer = (np.cumsum(counts) - counts)[receiver[need]] + rank
            covered = saved[offer, :, period[need]] / (excess[pair, period][need, None] + 1e-9)
            ids = dwellings.buildings["building_id"].to_numpy(object)[dwellings.flats.owner[homes.flat[listed]]]
            return Needs(
                ids, homes.dwellings[listed], home, need, offers[offer, 1], covered.clip(-1, 2).astype(np.float32)
            )

        batches = building_batches(rows[rows["building_id"].isin(self.over)])
        return Finished({}, {"needs": list(mapper(one, batches))})

    def _barriers(self, model: RoadModel, crs: CRS, number: int, height: float) -> Barriers:
        """Those that there are, and the walls of one round."""
        new = self.walls[self.rounds[self.walls["group"]] == number].assign(height=height, absorptive=False, feature="")
        table = pd.concat([self.scene.barriers, new], ignore_index=True)
        table["geometry"] = move_shapes(table["geometry"].to_numpy(), self.scene.crs, crs)
        roads = model.roads
        return build_barriers(
            table, roads.table, roads.open, model.ground, model.settings.lane_width, model.coefficients
        )

    def _savings(
        self,
        transfer: sparse.csr_array,
        powers: Floats,
        group: Ints,
        behind: _Behind,
        heights: Sequence[float],
    ) -> tuple[Floats, Ints]:
        """Energy by offer, package and period; and each offer's receiver and group. `group` is by emitter."""
        groups, sets = len(self.rounds), len(powers)
        by_power = powers.transpose(1, 0, 2).reshape(-1, 2 * sets)

        def received(paths: sparse.csr_array, receiver: Ints, source: Ints) -> Floats:
            """From one group each, by source set and period."""
            own = paths[receiver].tocoo()
            own.data = own.data * (group[own.col] == source[own.row])
            return (own @ by_power).reshape(-1, sets, 2)

        loud = powers[0].sum(axis=1)
        share = (transfer @ sparse.csr_array((loud, (np.arange(len(loud)), group)), (len(loud), groups))).tocoo()
        whole = transfer @ loud
        part = share.data / whole[share.row]
        kept = np.flatnonzero(part >= _FAINT)
        kept = kept[np.argsort(share.row[kept], kind="stable")]
        receiver, source, rounds = share.row[kept], share.col[kept], self.rounds[share.col[kept]]
        now = received(transfer, receiver, source)
        saved = np.tile((now[:, :1] - now)[:, None], (1, len(heights) + 1, 1, 1))
        for number in np.unique(rounds[(rounds >= 0) & (part[kept] >= _WORTH_A_WALL)]):
            rows = np.flatnonzero((rounds == number) & (part[kept] >= _WORTH_A_WALL))
            others = powers[0] * (self.rounds[group] != number)[:, None]  # a wall screens the roads behind it too
            for k in np.argsort(heights)[::-1] + 1:
                some, which = np.unique(receiver[rows], return_inverse=True)
                paths = behind(some, number, heights[k - 1])
                beside = ((transfer[some] - paths) @ others / np.bincount(which)[:, None])[which]
                saved[rows, k] = (now[rows, 0] + beside)[:, None] - received(paths, which, source[rows])
                # Where this wall does next to nothing, as on upper floors, a lower one does less.
                rows = rows[saved[rows, k, 0].sum(axis=1) >= _WORTH_A_LOWER_WALL * whole[receiver[rows]]]
                if not len(rows):
                    break
        return saved.reshape(len(kept), sets * (len(heights) + 1), 2), np.column_stack([receiver, source])


def _powers(model: RoadModel, remedies: Sequence[str]) -> Floats:
    """By emitter and period, with those remedies on every road."""
    table = treated(model.roads.table, remedies, model.settings)
    return replace(model, predicted=predict_traffic(table, model.settings, model.coefficients)[0]).emitters.per_metre


def _failing(home: Ints, loudness: Floats, excess: Floats) -> np.ndarray:
    """By home: whether its loudest receiver, at which it is judged, is over a limit."""
    return np.asarray((excess[best_in_groups(home, loudness)] >= 0).any(axis=1))


def _matrix(propagated: Propagated, emitters: int) -> sparse.csr_array:
    """Receiver × emitter."""
    parts = [transfer.trimmed() for transfer in propagated.transfers]
    gain, receiver, emitter = (
        np.concatenate(columns)
        for columns in zip(
            *((p.gain[:, SCREENED], expand(np.diff(p.start))[0], p.source[:, 0]) for p in parts), strict=True
        )
    )
    heard = gain > 0
    return sparse.csr_array(
        (gain[heard].astype(float), (receiver[heard], emitter[heard])), (len(propagated.batch), emitters)
    )


def _some(receivers: Receivers, rows: Ints) -> Receivers:
    places, position = np.unique(receivers.position[rows], return_inverse=True)
    positions = Positions._make(column[places] for column in receivers.positions)
    return Receivers(positions, position, receivers.height[rows], receivers.z[rows])
