"""A user's DataFrames against the contracts, whatever types pandas has given their columns."""
