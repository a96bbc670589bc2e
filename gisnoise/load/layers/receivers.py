"""The user's own receivers."""

import pandas as pd
import shapely

from gisnoise.load.layer import Layer, made_unique
from gisnoise.project.settings import Settings
from gisnoise.support.arrays import Objects
from gisnoise.support.flags import to_warnings
from gisnoise.support.messages import Text


def load_receivers(layer: Layer, shapes: Objects, settings: Settings) -> pd.DataFrame:
    layer.refuse(
        shapely.get_num_geometries(shapes) > 1,
        None,
        Text(
            "it holds several points. Run 'Multipart to singleparts' in QGIS.",
            "複数の点を含んでいます。QGIS の「マルチパートをシングルパートに変換」で分けてください。",
        ),
    )
    table = layer.table()
    flags = layer.fill(table, settings) | {"no_geometry": shapely.is_missing(shapes)}
    return table.assign(
        receiver_id=made_unique(pd.Series(layer.identifiers()), "receivers", layer.notes),
        warnings=to_warnings(flags, len(layer)),
        geometry=shapely.centroid(shapes),
    )
