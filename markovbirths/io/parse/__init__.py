"""One cell to a number, label, unit or date."""
