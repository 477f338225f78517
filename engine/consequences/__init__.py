"""What water in a leveed area costs in damage and in lives."""
