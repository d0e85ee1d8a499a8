"""Instances, from our own file, a planner's orders or a public benchmark."""
