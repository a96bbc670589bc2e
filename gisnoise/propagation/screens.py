"""Everything but buildings that can stand in a path: barriers, decks, the road's own structure, and ridges."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.acoustics.diffraction import ABSORPTIVE, make_curve
from gisnoise.geometry.boxtree import room_to_search
from gisnoise.geometry.roads.barriers import Barriers
from gisnoise.geometry.roads.decks import Decks
from gisnoise.geometry.roads.layout import Roads
from gisnoise.geometry.roads.source_lines import SourceLines
from gisnoise.geometry.roads.structures import FORM, NONE, RETURNS
from gisnoise.geometry.terrain.grid import ElevationGrid
from gisnoise.project.settings import Settings
from gisnoise.propagation.bundle import DEPTH, WIDTH, Bundle, Met
from gisnoise.propagation.edges import Diffraction, Edges, tabulate
from gisnoise.support.arrays import Floats, Ints
from gisnoise.support.lanes import LANES

T = TypeVar("T")
_OTHER_EDGES = 8
_FIRST_PACKS, _FIRST_DEPTH = 384, 64  # generous, since pages that are never written cost nothing


class Scratch(NamedTuple):
    """Working space."""

    walls: Ints  # the barrier segments that hide parts of one source line
    shadows: Floats  # and those parts; see `find_shadows`
    slabs: Ints  # the slabs that may
    ends: Ints  # the barrier ends round the position: see `list_ends`
    end_count: Ints  # one cell
    found: Ints  # for a search of the barriers or their posts
    met: Met  # on a way that is not straight
    edges: Edges


class Screens(NamedTuple):
    """The source lines and what may screen them. It holds working space, so each thread makes its own."""

    sources: SourceLines
    barriers: Barriers
    decks: Decks
    terrain: ElevationGrid
    diffraction: Diffraction
    bundle: Bundle
    edges: Edges
    scratch: Scratch


class Screening:
    """`Screens` whose working space grows until it is enough."""

    def __init__(self, roads: Roads, terrain: ElevationGrid, diffraction: Diffraction) -> None:
        self._roads, self._terrain, self._diffraction = roads, terrain, diffraction
        self._size = np.array([_FIRST_PACKS, _FIRST_DEPTH])
        self._doubled = np.zeros(1, np.int64)
        self.screens = self._make()

    @property
    def over_two_barriers(self) -> bool:
        return bool(self._doubled[0])

    def run(self, kernel: Callable[[Screens], T]) -> T:
        while True:
            result, short = kernel(self.screens), self.screens.bundle.short
            if not short.any():
                return result
            self._size = self._size * (1 + short)
            self.screens = self._make()

    def _make(self) -> Screens:
        roads, packs, depth = self._roads, self._size[WIDTH], self._size[DEPTH]
        barriers, posts = roads.barriers, roads.barriers.posts
        edges, spare = (Edges.empty(2 * depth + _OTHER_EDGES)._replace(doubled=self._doubled) for _ in range(2))
        scratch = Scratch(
            room_to_search(barriers.tree),
            np.empty((len(barriers.segments), 4)),
            room_to_search(roads.decks.tree),
            np.empty((len(posts.xy), 4), np.int64),
            np.zeros(1, np.int64),
            max(map(room_to_search, (posts.tree, barriers.tree)), key=len),
            Met.empty(LANES, LANES * depth, depth),
            spare,
        )
        bundle = Bundle.empty(packs, depth)
        return Screens(roads.sources, barriers, roads.decks, self._terrain, self._diffraction, bundle, edges, scratch)


def choose_diffraction(roads: Roads, hilly: bool, settings: Settings, coefficients: Coefficients) -> Diffraction:
    """The curves of the settings. Their tables count as used if there is an edge for them."""
    maekawa, barriers = settings.barrier_curve == "maekawa", len(roads.barriers.segments) > 0
    shaped = bool(hilly or (roads.sources.cross_section[:, FORM] != NONE).any())
    if maekawa and (barriers or shaped):
        coefficients.note_use("totori.maekawa")
    if shaped or (roads.barriers.kind == ABSORPTIVE).any() or (barriers and not maekawa):
        coefficients.note_use("asj.knife_edge", "asj.spectrum", *["asj.wedge"] * shaped)
    reflecting = len(roads.decks.slabs) > 0 or roads.sources.cross_section[:, RETURNS].any()
    used = {
        "asj.slit": barriers or reflecting,
        "asj.reflection": reflecting,
        "asj.low_barrier": roads.barriers.low.any(),
    }
    coefficients.note_use(*(name for name in used if used[name]))
    return tabulate(make_curve(coefficients, settings.barrier_frequency if maekawa else None))
