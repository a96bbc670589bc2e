"""Opening files: archives, encodings, vector formats and tables."""
