"""Jobs as they are stored: the table that is the truth."""
