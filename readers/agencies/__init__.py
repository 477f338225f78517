"""The agencies' own files: the National Levee Database, the National Structure Inventory, USGS and HEC."""
