"""The synthetic sample town. No part of it is a real place."""
