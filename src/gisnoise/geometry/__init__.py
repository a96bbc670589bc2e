"""Scene → receivers, distance, density and paths. The kernels see only flat arrays."""
