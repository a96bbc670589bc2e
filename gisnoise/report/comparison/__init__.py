"""`gisnoise compare`: the changes between two results."""
