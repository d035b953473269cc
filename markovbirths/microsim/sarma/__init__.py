"""Sarma's model: family-planning strategies, with events that compete in continuous time."""
