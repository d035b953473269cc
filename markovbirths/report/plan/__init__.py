"""The page of a plan: what a budget buys, and for whom."""
