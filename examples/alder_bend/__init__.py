"""Alder Bend, the invented river town of the tutorial, in the files that the agencies and a modeller would give."""
