"""Five worked examples of Bulletin 17C, "Guidelines for Determining Flood Flow Frequency" (US Geological Survey).

The figures are as the USACE Risk Management Center's RMC-BestFit quotes them. Flows are in cfs. The moments are those
of log10 flow, with the station's skew.
"""

from typing import NamedTuple

from published import peaks_by_decade


class IntervalFlood(NamedTuple):
    water_year: int
    flow_low: float
    flow_high: float


class PerceptionThreshold(NamedTuple):
    start_year: int
    end_year: int
    flow: float


class Example(NamedTuple):
    number: int
    gauge: str
    peaks: list[dict]
    mean: float
    sd: float
    skew: float
    low_outlier_threshold: float = 0
    interval_floods: tuple[IntervalFlood, ...] = ()
    perception_thresholds: tuple[PerceptionThreshold, ...] = ()


MOOSE_RIVER = Example(
    number=1,
    gauge="Moose River at Victory, VT",
    peaks=peaks_by_decade("""
        decade     0     1     2     3     4     5     6     7     8     9
          1940     -     -     -     -     -     -     -  2080  1670  1480
          1950  2940  1560  2380  2720  2860  2620  1710  1370  2180  1160
          1960  2780  1580  2110  2160  2750  1190  1560  1800  1600  2400
          1970  3010  1490  2920  4940  2550  1250  2670  2020  1460  1620
          1980  1460  1570  2890  1840  2950  1380  2350  4180  1700  2200
          1990  3430  2270  2180  1900  2760  4536  2160  1860  2680  1540
          2000  2110  2950  2410  2230  1980  1610  2640  1930  1940  1810
          2010  1900  3140  1370  2180  4250     -     -     -     -     -
        """),
    mean=3.32862315858514,
    sd=0.140287994140121,
    skew=0.396626124058735,
)

ORESTIMBA_CREEK = Example(
    number=2,
    gauge="Orestimba Creek near Newman, CA",
    peaks=peaks_by_decade("""
        decade     0     1     2     3     4      5     6     7      8     9
          1930     -     -  4260   345   516   1320  1200  2180   3230   115
          1940  3440  3070  1880  6450  1290   5970   782     0      0   335
          1950   175  2920  3660   147     0     16  5620  1440  10200  5380
          1960   448     0  1740  8300   156    560   128  4200      0  5080
          1970  1010   584     0  1510   922   1010     0     0   4360  1270
          1980  5210  1130  5550  6360   991     50  6990   112      0     0
          1990     4  1260   888  4190    12  12000  3130  3320   9470   833
          2000  2550   958   425  2790  2990   1820  1630     0   2110   310
          2010  4400  4440     0  6250     -      -     -     -      -     -
        """),
    low_outlier_threshold=782,
    mean=3.02266304070359,
    sd=0.68208709211999,
    skew=-0.929108050139471,
)

BACK_CREEK = Example(
    number=3,
    gauge="Back Creek near Jones Springs, WV",
    peaks=peaks_by_decade("""
        decade      0      1      2      3     4      5      6     7     8     9
          1920      -      -      -      -     -      -      -     -     -  8750
          1930  15500   4060      -      -     -      -  22000     -     -  6300
          1940   3130   4160   6700  22400  3880   8050   4020  1600  4460  4230
          1950   3010   9150   5100   9820  6200  10700   3880  3420  3240  6800
          1960   3740   4700   4380   5190  3960   5600   4670  7080  4640   536
          1970   6680   8360  18700   5210  4680   7940      -     -     -     -
          1980      -      -      -      -     -      -      -     -     -     -
          1990      -      -      -  11800  8730   2300  13900  4190  6370     -
          2000      -      -      -      -  9460   6560   2000  5040  7670  4830
          2010   9070  10300   4650      -     -      -      -     -     -     -
        """),
    perception_thresholds=(
        PerceptionThreshold(1932, 1938, 21_000),
        PerceptionThreshold(1976, 1992, 21_000),
        PerceptionThreshold(1999, 2003, 21_000),
    ),
    low_outlier_threshold=2000,
    mean=3.75983428546661,
    sd=0.243406211005975,
    skew=0.144442997114291,
)

ARKANSAS_RIVER = Example(
    number=4,
    gauge="Arkansas River at Pueblo, CO",
    peaks=peaks_by_decade("""
        decade     0      1      2      3      4      5      6      7      8      9
          1890     -      -      -      -      -   6100  16500   4300   7500   8800
          1900  7600  11100  30000  10500   8500   8000  11000   6600   7600   5800
          1910  8400   3700  10500   7800   7500  17000   8900   6800   9600   6300
          1920  8500      -   8850  25600   6510   4930   4520  12400   7800  10500
          1930  6050   3560   4380   8630   2580   9880  11200   9300  11200   2910
          1940  3860   7560  10300   3320   5980   9290   7050   7280  10900  12800
          1950  8700   9300   4740   6770  10200  11100   8010   9070   4540   2820
          1960  5260   5760   3540   8360   2840  23500  10600   5870   5190   6620
          1970  6300   3360   3360   6760   5440  10200  12800      -      -      -
        """),
    interval_floods=(
        IntervalFlood(1864, 41_000, 60_000),
        IntervalFlood(1893, 20_000, 25_000),
        IntervalFlood(1894, 35_000, 40_000),
        IntervalFlood(1921, 80_000, 103_000),
    ),
    perception_thresholds=(
        PerceptionThreshold(1165, 1858, 150_000),
        PerceptionThreshold(1859, 1892, 40_000),
        PerceptionThreshold(1893, 1894, 19_900),
        PerceptionThreshold(1977, 2004, 20_000),
    ),
    mean=3.8857772463796,
    sd=0.245920859300769,
    skew=0.817849936502285,
)

AMERICAN_RIVER = Example(
    number=7,
    gauge="American River at Fair Oaks, CA",
    peaks=peaks_by_decade("""
        decade       0       1       2       3      4       5       6       7       8       9
          1900       -       -       -       -      -   24200   59700  156000   10300  119000
          1910       -   81300       -       -  74100   47900   40700   42300       -   67500
          1920   20100   39200   31600   39000  14000   99500   27400   67700  163000       -
          1930   24400    9900   21100   16500  22600   60900   58300   33000  114000   10900
          1940   89200   38800   83200  152000  20100   94400   42200   27900   21000   37500
          1950   34400  180000   37200   49700  42600   10800  219000   42000   54000   20000
          1960   75000    8000   40000  240000  24000  260000    6500   46000   30000  120000
          1970  122000   48000   12000   69000  55000   46000   15000       -   40000   33000
          1980  175000   20000  152000   93000  88000   17000  259000       -       -       -
          1990       -       -       -       -      -       -       -  298000       -       -
        """),
    interval_floods=(
        IntervalFlood(650, 600_000, 850_000),
        IntervalFlood(1437, 400_000, 550_000),
        IntervalFlood(1574, 400_000, 550_000),
        IntervalFlood(1711, 400_000, 550_000),
        IntervalFlood(1862, 262_000, 300_000),
    ),
    perception_thresholds=(
        PerceptionThreshold(1, 1301, 599_000),
        PerceptionThreshold(1302, 1847, 399_000),
        PerceptionThreshold(1848, 1904, 261_000),
        PerceptionThreshold(1910, 1910, 150_000),
        PerceptionThreshold(1912, 1913, 150_000),
        PerceptionThreshold(1918, 1918, 150_000),
        PerceptionThreshold(1929, 1929, 150_000),
        PerceptionThreshold(1977, 1977, 150_000),
        PerceptionThreshold(1987, 1996, 150_000),
        PerceptionThreshold(1998, 2000, 150_000),
    ),
    mean=4.653457,
    sd=0.376721,
    skew=-0.101163,
)

EXAMPLES = (MOOSE_RIVER, ORESTIMBA_CREEK, BACK_CREEK, ARKANSAS_RIVER, AMERICAN_RIVER)

# The first example also weights its skew with a regional one.
MOOSE_RIVER_REGIONAL_SKEW = 0.44
MOOSE_RIVER_REGIONAL_SKEW_MSE = 0.078
MOOSE_RIVER_WEIGHTED_SKEW = 0.421
