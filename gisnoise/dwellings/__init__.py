"""How many dwellings each building has, which of them count, and where in it they are."""
