"""The decisions stage: risk under scenarios, and what alternatives are worth."""
