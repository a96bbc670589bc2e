"""The Processing algorithms."""

from .imports import BaseMap, Census, Elevation, Households, OpenStreetMap, Plateau, SectionTable, Structures
from .installation import SetUp
from .levels import Check, Evaluate, NoiseMap, Remedies
from .reports import Compare, Explain, Report, Trend

ALGORITHMS = (
    *(Evaluate, Check, NoiseMap, Remedies),
    *(Report, Explain, Compare, Trend),
    *(Census, SectionTable, Structures, Plateau, BaseMap, Elevation, OpenStreetMap, Households),
    SetUp,
)
