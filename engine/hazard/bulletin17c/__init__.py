"""Flood frequency from a gauge's annual peak flows, by Bulletin 17C. In the order of an analysis:

- `peaks`: each peak as an interval of flow, and the years in which only a great flood would have been noticed.
- `low_outliers`: the Multiple Grubbs-Beck test.
- `record`: all of that in logarithms, as the fit takes it.
- `expected_moments`: the fit of a log-Pearson III distribution, whose functions are in `pearson3`.
- `regional_skew`: the weight that a regional skew gets.
- `covariance`, `quadrature` and `confidence`: the sampling error of the fit, and the bounds that follow from it.
- `frequency_curve`: the result, as flow by AEP.
"""
