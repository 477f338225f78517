"""How water gets into a leveed area, and where it comes to stand."""
