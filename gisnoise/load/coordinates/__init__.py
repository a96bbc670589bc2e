"""Each layer's CRS, and bringing all into one."""
