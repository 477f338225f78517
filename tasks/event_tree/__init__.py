"""The event-tree stage: each system's risk."""
