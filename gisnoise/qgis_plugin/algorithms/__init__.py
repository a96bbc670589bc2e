"""The Processing algorithms."""

from .imports import BaseMap, Census, Elevation, Households, OpenStreetMap, Plateau, SectionTable
from .installation import SetUp
from .levels import Check, Evaluate, NoiseMap
from .reports import Compare, Explain, Report, Trend

ALGORITHMS = (
    *(Evaluate, Check, NoiseMap),
    *(Report, Explain, Compare, Trend),
    *(Census, SectionTable, Plateau, BaseMap, Elevation, OpenStreetMap, Households),
    SetUp,
)
