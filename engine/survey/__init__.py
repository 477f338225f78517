"""From a levee's drawn line and its surveyed levels to reaches. All levels and distances are in feet.

    crests   the crest along the line: its unknown and stray points, and the trend that the river is taken to follow
    levels   whether a survey and a terrain share their units, and the ground at the levee's foot
    cutting  where one reach ends and the next begins, and the levels that stand for each
    assumed  what is taken where the database is silent

The bounds in these modules are our own assumptions, unless they name a source.
"""
