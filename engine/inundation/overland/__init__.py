"""Breach floods over real terrain (Guidelines, 5.3.1). Everything here is in feet and seconds.

A *pixel* is one cell of the terrain model. A *cell* is a square of pixels that shares one water level. In order:

- `cells`: which pixels belong to which cell, and how high its water must stand to reach each.
- `mesh`: the sub-grid tables, of volume by level for each cell and of conveyance by level for each face.
- `crest`: each reach's line as pieces of weir, and the sites at which it may breach.
- `loads`: the stages at which floods are computed.
- `growth`: how wide a breach is.
- `weirs` and `flow`: one time step, over the levee and between the cells.
- `levee`: a flood's weirs and openings.
- `flood`: a whole flood, with its water balance and its highest water.
- `sampling`: a flood's depth, velocity, arrival and rate of rise at a structure or a pixel.
- `checks`: whether the terrain fits the levee and the structures.
"""
