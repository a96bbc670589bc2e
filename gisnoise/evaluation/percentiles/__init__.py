"""L5 to L95 (時間率騒音レベル), from the unit pattern."""
