"""Other solvers, each run as a process of its own: `python -m peers SOLVER INSTANCE SECONDS LANE LANES`."""
