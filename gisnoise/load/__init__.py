"""Any input → one checked scene in a metric CRS."""
