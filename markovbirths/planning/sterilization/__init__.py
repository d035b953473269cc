"""The birth rate under a sterilization program, after Gupta."""
