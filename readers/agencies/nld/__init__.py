"""`import-nld`: National Levee Database downloads to a study that its user can edit."""
