"""The hazard stage: every flood source becomes stage by AEP."""
