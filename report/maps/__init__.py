"""What the report's maps show, as data for the scripts in `page_files` to draw."""
