"""The cheapest insertion of a request into fixed routes. Start at cheapest.py."""
