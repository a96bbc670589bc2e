"""Any input → one validated scene in a metric CRS."""
