"""The rating feedback equilibrium, after Manso (2011)."""
