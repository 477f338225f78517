"""The uncertainty stage: each system's risk over draws of what is not known."""
