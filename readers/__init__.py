"""Users' files to contract tables.

`sources` finds each table's files. `files` and `agencies` read them as raw rows. `headings` and `typed` make a
contract's table of those, and `study` gathers the tables. `rules` then checks across them, and `derive` fills in what
follows from them. `writing` and `frames` go the other way, from rows and DataFrames to a study's files.
"""
