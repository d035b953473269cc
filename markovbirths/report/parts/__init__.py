"""What every page is made of: its frame, charts, controls and rounded numbers."""
