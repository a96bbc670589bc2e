"""The Processing algorithms."""

from .imports import BaseMap, Census, Elevation, Households, OpenStreetMap, Plateau, SectionTable
from .installation import SetUp
from .levels import Check, Evaluate, NoiseMap
from .reports import Compare, Explain, Report

ALGORITHMS = (
    *(Evaluate, Check, NoiseMap),
    *(Report, Explain, Compare),
    *(Census, SectionTable, Plateau, BaseMap, Elevation, OpenStreetMap, Households),
    SetUp,
)
