"""render.py GEOPACKAGE PICTURE LAYER...: draw layers with their default styles, and print what QGIS made of them."""

import json
import sys

from qgis.core import QgsApplication, QgsMapRendererSequentialJob, QgsMapSettings, QgsVectorLayer
from qgis.PyQt.QtCore import QSize


def render(layers, picture):
    """Save the picture, and return the colours in it."""
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(layers[-1].crs())
    settings.setExtent(layers[-1].extent())
    settings.setOutputSize(QSize(1200, 800))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    image.save(picture)
    return sorted({image.pixelColor(x, y).name() for x in range(0, 1200, 3) for y in range(0, 800, 3)})


def main(path, picture, *names):
    layers = [QgsVectorLayer(f"{path}|layername={name}", name, "ogr") for name in names]
    aliases = {layer.name(): {field.name(): field.alias() for field in layer.fields()} for layer in layers}
    print(
        json.dumps({"aliases": aliases, "colours": render([layer for layer in layers if layer.isSpatial()], picture)})
    )


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    main(*sys.argv[1:])
    application.exitQgis()
