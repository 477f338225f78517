"""The same levee must get the same risk, however it is written down."""
