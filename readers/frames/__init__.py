"""A notebook's DataFrames to a study on disk: `leveerisk.write_study`."""
