"""The portfolio stage: the ranking, and all that is summed or chosen over systems."""
