"""Totals over all systems, where some results are unknown and some structures stand behind several levees."""
