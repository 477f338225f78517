"""The basin event tree of IPET's New Orleans study (appendix 9, figure 9-8).

Start at `event_tree.assess`. It takes these steps, each in the module of its name:

1. `system`: the reaches, closures, pumps and subbasins, loaded by some floods.
2. `failures`: the chance in each flood that a reach breaches, or that water passes an open closure.
3. `events`: what lets in a limited volume of water. That is an open closure, a failed pump or a volume-limited breach.
4. `linking`: subbasins that can affect each other are solved together, as one basin.
5. `states`: the combinations of those events, each with its chance. `drainage` says which floods need more of them.
6. `elevations`: where the water stands in each state.
7. `breaches`: any other breach fills its subbasin to the outside peak, and is added exactly by order statistics.
8. `outcomes`: the mean loss in each subbasin. `total_loss` gives its distribution.

`spreading` and `openings` say whose water gets to each subbasin, and `notice` how much warning people have of it.
`credit` gives each mode its part of the risk, by which is first in `competing`. `branches` then sums an assessment by
IPET's twelve branches. `integration` chooses the floods of a hazard curve, and `roughness` where they must be closer.
"""
