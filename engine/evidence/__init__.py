"""Failure rates from records of observed failures (Kool, Kanning and Jonkman 2022)."""
