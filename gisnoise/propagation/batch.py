"""A batch of receivers, and the roads that they hear."""

from functools import cached_property

import numpy as np

from gisnoise.geometry.receivers import Receivers
from gisnoise.geometry.roads.heard_lines import HeardLines, list_lines
from gisnoise.geometry.roads.layout import Roads
from gisnoise.geometry.roads.legs import Legs
from gisnoise.support.arrays import Bools, Floats, Ints, expand, offsets


class Batch:
    """A view is one receiver's sight of one leg of road. The views of a receiver follow one another."""

    def __init__(self, receivers: Receivers, legs: Legs, roads: Roads) -> None:
        self.receivers, self.legs, self._roads = receivers, legs, roads
        self.view_start = offsets(np.diff(legs.start)[receivers.position])  # offsets from receivers

    def __len__(self) -> int:
        return len(self.receivers.z)

    @property
    def hears(self) -> Bools:
        """By receiver: whether any road is in range."""
        return np.diff(self.view_start) > 0

    @cached_property
    def views(self) -> tuple[Ints, Ints]:
        """Each view's receiver and leg."""
        receiver, rank = expand(np.diff(self.view_start))
        return receiver, self.legs.start[self.receivers.position[receiver]] + rank

    @cached_property
    def fade(self) -> Floats:
        """By view."""
        return self.legs.fade[self.views[1]]

    @cached_property
    def leg_position(self) -> Ints:
        """By leg."""
        return expand(np.diff(self.legs.start))[0]

    @cached_property
    def heard(self) -> HeardLines:
        roads, legs = self._roads, self.legs
        return list_lines(
            roads.straight_runs, roads.sources.start, self.receivers.positions.xy, legs.start, legs.segments
        )
