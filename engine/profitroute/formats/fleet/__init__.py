"""A fleet as a table: a row for each vehicle or type."""
