"""What another package needs to add a shielding method or a stage. See `docs/plugins.md`."""

from gisnoise.evaluation.stage import Context, Stage
from gisnoise.propagation.formula.method import FormulaMethod
from gisnoise.propagation.formula.views import Views
from gisnoise.propagation.per_path.method import PathMethod
from gisnoise.propagation.per_path.paths import Paths

__all__ = ["Context", "FormulaMethod", "PathMethod", "Paths", "Stage", "Views"]
