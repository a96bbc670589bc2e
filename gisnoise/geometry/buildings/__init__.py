"""Footprints, façades, the belt, and the building density B."""
