"""Changing conditions, and what a repair is worth."""
