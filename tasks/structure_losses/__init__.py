"""The structure-losses stage: each structure's share of its system's flood risk, and who bears it."""
