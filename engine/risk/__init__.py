"""Hazard, performance and consequences combined into risk (National Levee Safety Guidelines, chapter 4)."""
