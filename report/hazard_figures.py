"""A system's flood hazard, and the record of its gauge against the curve that was fitted to it."""

import math
from statistics import NormalDist
from typing import Any

from leveerisk.report import charts
from leveerisk.report.charts import BLUE, GREY, INK, SKY, VERMILION, Figure, column, safe
from leveerisk.report.results import HAZARD, Results, Row

PEAK = {"color": INK, "size": 5, "symbol": "circle-open"}
LOW_OUTLIER = {"color": GREY, "size": 6, "symbol": "x-thin-open"}
RECORD_LINES = ((0.1, "10-year flood of the fit", SKY), (0.01, "100-year flood of the fit", BLUE))


def hazard(results: Results, system: str) -> Figure | None:
    rows = sorted(results.of(system, HAZARD.format("hazard_functions")), key=lambda row: -row["aep"])
    rows = [row for row in rows if 5e-6 < row["aep"] < 0.995] if len(rows) > 40 else rows
    if len(rows) < 2 or results.systems[system]["method"] == "storms":
        return None
    z, traces = [_z(row["aep"]) for row in rows], _curve(rows, "stage", "Best estimate")
    if peaks := [row for row in _peaks(results, system) if row["stage"] is not None]:
        traces.append(_plotted(peaks, "stage", "Observed peaks", PEAK))
    if (reaches := results.of(system, "reaches")) and not results.of(system, "profiles"):
        crest = min(row["crest_elevation"] - (row["stage_offset"] or 0) for row in reaches)
        traces.append(charts.line([z[0], z[-1]], [crest] * 2, "First overtopping", VERMILION, "dash"))
    title = "How often the water rises" + ", by an assumed curve" * bool(results.systems[system]["default_hazard"])
    stages = charts.axis(f"Stage ({safe(results.level_unit(system))})")
    return charts.figure(title, traces, _probability_axis(z[0], z[-1]), stages)


def gauge_fit(results: Results, system: str) -> Figure | None:
    """Of flows. A fit of stages is in the hazard's own figure."""
    peaks = [row for row in _peaks(results, system) if row["flow"]]
    rows = sorted((row for row in _quantiles(results, system) if row["flow"]), key=lambda row: -row["aep"])
    if not peaks or len(rows) < 2:
        return None
    fits = results.of(system, HAZARD.format("hazard_fits"))
    threshold = (fits[0]["low_outlier_threshold"] or 0) if fits else 0
    traces = _curve(rows, "flow", "Fitted curve")
    traces.append(_plotted([row for row in peaks if row["flow"] >= threshold], "flow", "Observed peaks", PEAK))
    if low := [row for row in peaks if row["flow"] < threshold]:
        traces.append(_plotted(low, "flow", "Low outliers, which the fit does not follow", LOW_OUTLIER))
    z = [_z(row["aep"]) for row in (*rows, *peaks)]
    flows = _flow_axis(results, [*column(peaks, "flow"), *(row["flow_p95"] or row["flow"] for row in rows)])
    return charts.figure("The gauge's peaks against their fit", traces, _probability_axis(min(z), max(z)), flows)


def gauge_record(results: Results, system: str) -> Figure | None:
    """Year by year, so that a trend or a gap shows."""
    peaks = _peaks(results, system)
    measure = "flow" if any(row["flow"] for row in peaks) else "stage"
    peaks = [row for row in peaks if row[measure] is not None]
    if not peaks:
        return None
    years = column(peaks, "water_year")
    traces = [charts.points(years, column(peaks, measure), "The year's peak", PEAK, [*map(str, years)])]
    for aep, name, colour in RECORD_LINES:
        for row in _quantiles(results, system):
            if math.isclose(row["aep"], aep) and row[measure] is not None:
                traces.append(charts.line([min(years), max(years)], [row[measure]] * 2, name, colour, "dash"))
    if measure == "flow":
        values = charts.axis(f"Peak flow ({results.unit('flow')})", rangemode="tozero", tickformat=",")
    else:
        values = charts.axis(f"Peak stage ({safe(results.level_unit(system))})")
    return charts.figure("The gauge's record", traces, charts.axis("Water year", tickformat="d"), values)


def _peaks(results: Results, system: str) -> list[Row]:
    return results.of(system, HAZARD.format("observed_peaks"))


def _quantiles(results: Results, system: str) -> list[Row]:
    return results.of(system, HAZARD.format("hazard_quantiles"))


def _curve(rows: list[Row], measure: str, name: str) -> list[dict[str, Any]]:
    z, hover = [_z(row["aep"]) for row in rows], "%{y:,.1f} at %{customdata:.2~g}"
    line = charts.line(z, column(rows, measure), name, BLUE, customdata=column(rows, "aep"), hovertemplate=hover)
    if rows[0][f"{measure}_p05"] is None:
        return [line]
    return [charts.band(z, column(rows, f"{measure}_p05"), column(rows, f"{measure}_p95"), "5 to 95%", BLUE), line]


def _plotted(peaks: list[Row], measure: str, name: str, marker: dict[str, Any]) -> dict[str, Any]:
    years = [str(row["water_year"]) for row in peaks]
    return charts.points([_z(row["aep"]) for row in peaks], column(peaks, measure), name, marker, years)


def _flow_axis(results: Results, flows: list[float]) -> dict[str, Any]:
    low, high = math.log10(min(flows)) - 0.1, math.log10(max(flows)) + 0.1
    steps = (1, 2, 5) if high - low < 3 else (1,)
    ticks = [step * 10.0**power for power in range(math.floor(low), math.ceil(high)) for step in steps]
    title = f"Peak flow ({results.unit('flow')})"
    return charts.axis(
        title, type="log", range=[low, high], tickvals=ticks, ticktext=[f"{tick:,.10g}" for tick in ticks]
    )


def _z(aep: float) -> float:
    return -NormalDist().inv_cdf(min(max(aep, 1e-15), 0.9999))


def _probability_axis(low: float, high: float) -> dict:
    """Straight for a normal variate, as on probability paper."""
    aeps: tuple[float, ...] = (
        (0.99, 0.9, 0.5, 0.1, 0.01, 1e-3, 1e-4, 1e-6)
        if high - low > 1
        else (0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005, 0.004, 0.003, 0.002, 0.001)
    )
    if high - low > 6:  # the labels would touch
        aeps = tuple(aep for aep in aeps if aep != 1e-3)
    return charts.axis(
        charts.CHANCE,
        tickangle=0,
        range=[low - 0.03 * (high - low), high + 0.03 * (high - low)],
        tickvals=[_z(aep) for aep in aeps],
        ticktext=[f"{aep:g}" if aep >= 1e-3 else f"10<sup>\u2212{f'{aep:e}'[-1]}</sup>" for aep in aeps],
    )
