"""Labeled tables to figures. Importing this loads matplotlib, so import it inside ``plot()``."""
