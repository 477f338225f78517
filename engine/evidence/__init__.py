"""Failure rates from records of observed failures, by the eight steps of Kool, Kanning and Jonkman (2022).

- `observed_rates`: steps 1 to 3, the rates of a section and of the system.
- `conditions`: steps 4 to 7, what a deviating condition does to a section's rate.
- `failures_in_flood`: step 8, how many sections one flood will fail.
"""
