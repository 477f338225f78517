"""Equivalent annual damages from the unit tests of HEC-FDA (USACE Hydrologic Engineering Center).

Expected annual damage changes linearly from the base year to the future year, and is level after it. The base year is
discounted one full year.
"""

from published import table

BASE_YEAR = 2023
YEARS_OF_ANALYSIS = 50

CASES = table("""
    discount_rate  base_damage  future_year  future_damage  equivalent_annual_damage
             0.07        35000         2072          50000                  38835.30
             0.07            0         2072           1000                    255.68
             0.07        35000         2072          35000                  35000.00
             0.07        35000         2047          50000                  41893.12
             0.03        35000         2072          50000                  40680.87
             0.03            0         2072           1000                    378.72
             0.03        35000         2047          50000                  44279.92
    """)
