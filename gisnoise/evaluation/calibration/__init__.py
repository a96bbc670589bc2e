"""Tying each section's level to microphones: this year's, earlier years', or those of sections like it."""
