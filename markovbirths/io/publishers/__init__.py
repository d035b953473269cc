"""Adapt: one module a publisher of tables."""
