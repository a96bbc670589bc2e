"""The ground: its grid, its profile along roads, and the ridges on a path."""
