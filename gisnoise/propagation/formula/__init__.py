"""The methods that give one attenuation for each leg of road that a receiver hears."""
