"""Ground vibration (道路交通振動)."""
