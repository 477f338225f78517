"""The tables that a user gives, by subject."""
