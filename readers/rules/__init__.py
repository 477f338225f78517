"""What must hold across a study's rows and tables."""
