"""io_floor.py PACKAGE OUT: read a city's buildings and zoning with pyogrio and Arrow, and write the buildings once."""

import sys

import pyogrio

package, out = sys.argv[1:]
buildings, zoning = (pyogrio.read_dataframe(package, layer=name, use_arrow=True) for name in ("buildings", "zoning"))
pyogrio.write_dataframe(buildings, out, use_arrow=True)
