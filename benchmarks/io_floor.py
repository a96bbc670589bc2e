"""io_floor.py RESULT OUT LAYER...: only read the inputs and write the same result, with pyogrio over Arrow.

Prints the seconds spent fetching the finished result, which are no part of the floor.
"""

import sys
import time

import pyogrio

result, out, *inputs = sys.argv[1:]
for given in inputs:
    path, _, layer = given.partition(":")
    pyogrio.read_dataframe(path, layer=layer or None, use_arrow=True)

started = time.perf_counter()
names = [name for name, _ in pyogrio.list_layers(result) if name != "layer_styles"]
layers = {name: pyogrio.read_dataframe(result, layer=name, use_arrow=True) for name in names}
print(time.perf_counter() - started)

for name, table in layers.items():
    pyogrio.write_dataframe(table, out, layer=name, use_arrow=True)
