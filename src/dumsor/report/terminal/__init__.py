"""Results on a terminal, and the JSON of the same commands."""
