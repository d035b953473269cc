"""The page of a whole population."""
