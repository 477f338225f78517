"""The risk of a levee with two failure modes, from the RMC-TotalRisk verification report (2024), tables 55 to 76.

The figures are as the program's test suite quotes them. The answers are estimates from 10 million draws. The report's
incremental, background and total risk are our levee, non-breach and flood risk.
"""

from published import table

ANNUAL_MAXIMUM_STAGE = {"distribution": "lognormal", "mean": 85, "sd": 20}

# The stage at which each mode fails is normal.
MODES = table("""
    mode_id  capacity_mean  capacity_sd
      first            140           30
     second            160           10
    """)

# Losses are linear between the stages, and level beyond them.
LOSSES = table("""
    stage  first  second  no_failure
       60      0       0           0
      100      5       3           1
      140     50      30          10
      200    500     300         100
      250    750     450         150
    """)

# For two modes, the report's negative dependence is a Gaussian copula with a correlation of -1.
CASES = table("""
     combination  joint_rule  mode_correlation  incremental  background     total
           joint         sum                 -     2.138221    1.427955  3.566176
           joint        mean                 -     1.665706    1.427955  3.093661
           joint         max                 -     1.783835    1.427955  3.211790
           joint         min                 -     1.547577    1.427955  2.975532
           joint         sum                -1     2.114628    1.427955  3.542583
           joint        mean                -1     1.740963    1.427955  3.168918
           joint         max                -1     1.834379    1.427955  3.262334
           joint         min                -1     1.647547    1.427955  3.075501
       competing           -                 -     1.745274    1.427955  3.173229
    common_cause           -                 -     1.655845    1.427955  3.083800
    common_cause           -                -1     1.736219    1.427955  3.164173
    """)
