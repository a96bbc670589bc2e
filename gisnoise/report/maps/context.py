"""Buildings and streets to draw in grey behind a map. A result holds only the buildings of its belt."""

from collections.abc import Iterable
from os import fspath

import numpy as np
import shapely
from pyproj import CRS

from gisnoise.load.files.opening import open_source
from gisnoise.load.layer import Layer
from gisnoise.project.project_file import FilePath
from gisnoise.support.arrays import Objects
from gisnoise.support.notes import Notes


def read_context(layers: Iterable[FilePath], crs: CRS) -> tuple[Objects, list[str]]:
    """Their shapes and credits. A layer with no CRS is taken to be in the result's."""
    shapes, credits = [np.empty(0, object)], []
    for source in (open_source(fspath(given), "buildings") for given in layers):
        credits += [source.credit] if source.credit else []
        for part in Layer.chunks("context", source, {}, Notes()):
            shapes.append((part.frame.geometry.to_crs(crs) if part.frame.crs else part.frame.geometry).to_numpy())
    every = np.concatenate(shapes)
    return every[np.isfinite(shapely.bounds(every).reshape(-1, 4)).all(axis=1)], credits
