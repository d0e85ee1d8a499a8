"""The priced method. Start at `steps`."""
