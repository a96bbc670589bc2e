"""Traffic × propagation → levels, verdicts and totals; and the registry of methods and stages."""
