"""Adapt: a survey's columns to birth histories and answers."""
