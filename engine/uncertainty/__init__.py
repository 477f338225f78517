"""Draws of what is not known, and the risk in each draw."""
