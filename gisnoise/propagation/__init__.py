"""From source lines to receivers, with no traffic in it."""
