"""Remedies: what each would gain, and the best set for a budget."""
