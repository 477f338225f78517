"""No input is ignored in silence, and no empty cell is filled in silence.

`facts` works out how each system and hazard will be assessed. The declarations in the `unused_` modules and in
`assumed`, written in the forms of `forms`, say what follows for its inputs. `report` turns them into findings.
"""
