"""Published formulas: arrays in, arrays out. No files but their coefficients, and no geometry objects."""
