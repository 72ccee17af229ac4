"""Parameter files, stored results and exported tables."""
