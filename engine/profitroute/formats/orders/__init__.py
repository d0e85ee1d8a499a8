"""A planner's orders, from a table with one row a request or one row a stop."""
