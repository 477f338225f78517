"""Published inputs and answers that the tests verify leveerisk against. Each module cites its source."""

import io

import pandas as pd


def table(text):
    """A table whose columns are set apart by spaces, under a row of names. A dash is an empty cell."""
    return pd.read_csv(io.StringIO(text.strip()), sep=r"\s+", na_values="-")


def peaks_by_decade(text):
    """Rows of water_year and flow, from a table with a row for each decade and a column for each of its years."""
    peaks = []
    for decade, flows in table(text).set_index("decade").iterrows():
        for year_of_decade, flow in flows.dropna().items():
            peaks.append({"water_year": decade + int(year_of_decade), "flow": flow})
    return peaks
