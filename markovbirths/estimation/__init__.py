"""From births and woman-years, counted in a register or a survey, to rates and intervals."""
