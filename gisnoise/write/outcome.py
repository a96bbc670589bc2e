"""A finished result, and writing it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyproj import CRS

from gisnoise.project.result_file import LAYERS, Result
from gisnoise.write.geopackage import OutputLayer, write_geopackage
from gisnoise.write.parquet import write_parquet
from gisnoise.write.styles import result_styles
from gisnoise.write.tables import ROW, to_frame


@dataclass(frozen=True)
class Outcome:
    """A finished run. Its large layers are still on disk."""

    layers: Mapping[str, OutputLayer]
    crs: CRS

    def frame(self, name: str) -> pd.DataFrame:
        """A layer in memory, in the order of the inputs."""
        layer = self.layers[name]
        return to_frame(pa.concat_tables(part.cast(layer.schema) for part in layer.parts()).sort_by(ROW), self.crs)

    def result(self) -> Result:
        return Result(*(self.frame(name) for name in (*LAYERS, "measurements") if name in self.layers))

    def write(self, geopackage: Path | None, parquet: Path | None, scratch: Path) -> None:
        if geopackage:
            styled = {
                name: layer._replace(styles=result_styles(name, layer.schema.names))
                for name, layer in self.layers.items()
            }
            write_geopackage(styled, self.crs, geopackage, scratch)
        if parquet:
            write_parquet(self.layers, self.crs, parquet)
