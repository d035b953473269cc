"""Files to tables: spreadsheets, the Human Fertility Database and birth histories."""
