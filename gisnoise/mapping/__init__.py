"""Noise maps: levels on a grid, and their contour bands."""
