"""Bytes to cells: the kinds of file that a study may hold."""
