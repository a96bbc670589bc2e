"""The `ray` method: path by path through the real footprints and heights."""
