"""Reports, explanations and comparisons, made from result files alone.

The public interface is the functions below. Every module in this package is internal.
"""

from gisnoise.report.api import compare, explain, trend, write_report

__all__ = ["compare", "explain", "trend", "write_report"]
