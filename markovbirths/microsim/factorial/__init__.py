"""Sarma's 2 x 2 x 2 experiment on strategies, and its tests."""
