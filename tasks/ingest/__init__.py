"""Ingest reads a study's files, checks them, places its structures, and hands the tables on."""
