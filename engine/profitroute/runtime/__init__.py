"""What every method has around it: one solve's clock and best plan, its workers and its checkpoints."""
