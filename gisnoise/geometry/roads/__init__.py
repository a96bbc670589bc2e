"""From drawn lines to strokes, carriageways, structures and source lines; and the legs that a point hears."""
