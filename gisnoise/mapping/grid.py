"""The grid of a noise map, and its parts."""

import math
from dataclasses import dataclass

import numpy as np

from gisnoise.support.arrays import Floats
from gisnoise.support.messages import InputError

_WIDEST_TILE_M = 2600.0
_LARGEST_TILE, _SMALLEST_TILE = 256, 16  # cells; a GeoTIFF's tiles are a multiple of 16


@dataclass(frozen=True)
class Grid:
    """Its cells lie on whole multiples of their size, so that maps of neighbouring areas fit together."""

    west: int  # in cells
    north: int
    columns: int
    rows: int
    cell: float

    @classmethod
    def over(cls, extent: Floats, cell: float, most: int) -> "Grid":
        (west, south), (east, north) = np.floor(extent[:2] / cell + 1e-6), np.ceil(extent[2:] / cell - 1e-6)
        columns, rows = max(east - west, 1), max(north - south, 1)
        if columns * rows > most:
            enough = math.sqrt(np.prod(extent[2:] - extent[:2]) / most)
            raise InputError(
                f"A {cell:g} m grid here has {columns * rows:,.0f} cells, and the limit is {most:,}. Use --cell {enough * 1.1:.2g} "
                "or more, or a smaller --extent, or raise the limit with --set max_cells=N.",
                f"{cell:g} m の格子では {columns * rows:,.0f} セルになり、上限 {most:,} を超えます。"
                f"--cell を {enough * 1.1:.2g} 以上にするか、"
                "--extent を狭めるか、--set max_cells=N で上限を上げてください。",
            )
        return cls(int(west), int(north), int(columns), int(rows), cell)

    @property
    def tile_side(self) -> int:
        return int(np.clip(2 ** math.floor(math.log2(_WIDEST_TILE_M / self.cell)), _SMALLEST_TILE, _LARGEST_TILE))

    @property
    def box(self) -> Floats:
        return self.cell * np.array([self.west, self.north - self.rows, self.west + self.columns, self.north], float)

    def split(self, side: int, overlap: int = 0) -> list["Grid"]:
        return [
            Grid(
                self.west + left,
                self.north - top,
                min(side + overlap, self.columns - left),
                min(side + overlap, self.rows - top),
                self.cell,
            )
            for top in range(0, self.rows, side)
            for left in range(0, self.columns, side)
        ]

    def part(self, box: Floats) -> "Grid":
        """The part that has this box."""
        west, south, east, north = np.round(box / self.cell).astype(int).tolist()
        return Grid(west, north, east - west, north - south, self.cell)

    def window(self, part: "Grid") -> tuple[tuple[int, int], tuple[int, int]]:
        top, left = self.north - part.north, part.west - self.west
        return (top, top + part.rows), (left, left + part.columns)

    def centres(self) -> list[Floats]:
        """x and y, each by row from the north and by column."""
        x, y = self.west + 0.5 + np.arange(self.columns), self.north - 0.5 - np.arange(self.rows)
        return list(np.meshgrid(x * self.cell, y * self.cell))
