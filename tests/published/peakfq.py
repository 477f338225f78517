"""A run of the US Geological Survey's PeakFQ 7.1 for gauge 04031500, Presque Isle River at Marenisco, Michigan.

It used the Expected Moments Algorithm, the Multiple Grubbs-Beck test and the station's skew. The run is published in
the repository dholtschlag-usgs/FloodSkew. Flows are in cfs.
"""

from published import peaks_by_decade, table

GAUGE = "04031500"

PEAKS = peaks_by_decade("""
    decade     0     1     2     3     4     5     6     7     8     9
      1940     -     -     -     -     -  1140  1860  1030   518  1350
      1950  1750  2600  2670  1230  1680  1060   648  1540   762   559
      1960  3520  1040   662   975  1070  1620  1000  1410   812  1220
      1970  1610  1700  1260  1050  1390  1470  1140   589  1180  1620
      1980   852   965  1650     -     -     -     -     -     -     -
    """)

# PeakFQ's bounds are those of a two-sided 95% interval.
QUANTILES = table("""
       aep   flow  flow_p025  flow_p975
    0.9950  426.4      238.7      557.5
    0.9900  468.5      285.4      591.2
    0.9500  609.4      449.5        722
    0.9000  703.8      561.2      822.1
    0.8000  840.9      708.1      975.2
    0.6667  996.3      854.4       1153
    0.5000   1195       1029       1389
    0.4292   1290       1111       1505
    0.2000   1722       1475       2093
    0.1000   2097       1770       2743
    0.0400   2599       2130       3939
    0.0200   2993       2384       5195
    0.0100   3403       2624       6847
    0.0050   3833       2853       9012
    0.0020   4436       3142      12600
    """)
