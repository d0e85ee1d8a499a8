"""Runs search trees on threads and on Ray."""
