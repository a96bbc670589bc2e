"""`gisnoise explain`: one building's level, term by term."""
