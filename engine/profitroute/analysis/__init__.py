"""What a plan means: simulated days, and what declined requests would have to pay."""
