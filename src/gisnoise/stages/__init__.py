"""The evaluation: emission, levels, verdicts and totals, and the registry of methods and extra stages."""
