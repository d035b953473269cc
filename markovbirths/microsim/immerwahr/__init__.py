"""Immerwahr's model: birth cohorts of women, followed a year at a time."""
