"""Plans: our own file, the drivers' stop lists and published solutions."""
