"""Both sexes and all ages, around the chain."""
