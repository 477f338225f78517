"""`import-nld`: from the agencies' files to a study that a person can edit. All levels and lengths are in feet.

study        the whole import, which changes nothing until every file has been read
structures, terrain, sections, gauges     the other agencies' files
line         one system's drawn levee, as short spans in order
survey       the crest along those spans, checked against the ground
levels       crest, toe and flood surface of every span, with what is assumed
reaches      the spans cut into reaches
river        the hazard that loads them
system       the rows of one system
merge        a new import over the user's edits
"""
