"""All that only Ray needs."""
