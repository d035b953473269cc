"""Adapt: one module a source."""
