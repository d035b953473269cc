"""Any `Model` of the chain, simulated woman by woman."""
