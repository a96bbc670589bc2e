"""What another package needs to add a shielding method or a stage. See `docs/plugins.md`."""

from gisnoise.stages.formula import FormulaMethod, Views
from gisnoise.stages.stage import Context, Stage

__all__ = ["Context", "FormulaMethod", "Stage", "Views"]
