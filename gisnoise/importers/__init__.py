"""Japan's public data, and users' own tables, as layers that `gisnoise.evaluate` takes as they are.

Each function is one `gisnoise import` command, and `docs/importing.md` describes them. An input may be a file, a
folder, a zip or a list of those. Each returns the keys and values of the `run` layer that it wrote: what was read,
repaired, assumed and left out. Bad input raises `gisnoise.InputError`, and then nothing has been written.

The names below are public. The modules of this package are not.
"""

from gisnoise.importers.base_map import fgd
from gisnoise.importers.citygml import plateau
from gisnoise.importers.openstreetmap import osm
from gisnoise.importers.road_structures import structures
from gisnoise.importers.section_table import table
from gisnoise.importers.small_areas import households
from gisnoise.importers.traffic_census import census

__all__ = ["census", "fgd", "households", "osm", "plateau", "structures", "table"]
