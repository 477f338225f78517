"""The consequences stage: damage and life loss by water level."""
