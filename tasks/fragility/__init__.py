"""The fragility stage: every failure mode becomes a chance of failure by stage."""
