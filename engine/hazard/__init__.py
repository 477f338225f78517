"""Floods: how high the water stands outside a levee, and how often."""
