"""VROOM's problem files. Its solutions are among the plans."""
