"""The structure-losses stage: each structure's share of its system's flood risk, and who bears it."""

from leveerisk.tasks.structure_losses.stage import STAGE  # noqa: F401  # OLD NAME
