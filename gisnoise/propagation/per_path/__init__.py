"""Methods that give one attenuation for each path from a point of a road to a receiver."""
