"""Performance: the chance that a levee fails under a given load."""
