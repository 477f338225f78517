"""The inundation stage: breach floods over the terrain, for the systems that ask for them."""
