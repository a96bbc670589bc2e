"""Legal limits, zone types, rounding and verdicts. The tables are the TOML files beside the code."""
