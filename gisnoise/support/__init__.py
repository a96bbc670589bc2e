"""Messages, flags, notes, progress, text, arrays and compiling. Nothing here knows about noise."""
