"""What each input layer must hold, and its defaults."""
