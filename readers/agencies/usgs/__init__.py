"""The US Geological Survey's files: annual peaks as RDB, WATSTORE or Water Data, and ratings."""
