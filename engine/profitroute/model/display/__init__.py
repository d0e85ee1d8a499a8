"""A plan as text, as a table, in a notebook and on matplotlib axes."""
