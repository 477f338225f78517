"""The ingest stage: a study's files to checked tables."""
