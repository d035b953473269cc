"""Experiments on a model. Each builds changes and hands them to the chain."""
