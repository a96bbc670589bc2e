"""Shapes as flat arrays, and what is measured on them. Lengths are metres in the working CRS; z is elevation."""
