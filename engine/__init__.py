"""The mathematics: arrays in, arrays out. Nothing here knows of files, tables or Prefect.

Levels, lengths and volumes are in any one system of units unless a function says otherwise. Where a rule is stated in
feet, the function takes `foot`, the length of a foot in those units. An array's axes are written `[flood, mode]`.

The sources are cited by these names:

- Guidelines: the National Levee Safety Guidelines, chapter 4.
- IPET: the Interagency Performance Evaluation Task Force's risk analysis of New Orleans, appendix 9.
- Wood: Wood (1975), The Analysis of Flood Levee Reliability.
- Kool: Kool, Kanning and Jonkman (2022), The influence of deviating conditions on levee failure rates.
"""
