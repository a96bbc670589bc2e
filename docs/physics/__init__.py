"""Independent calculations that the validation page sets beside the engine's screens and reflections."""
