"""Tables, settings and findings, each declared once.

Only `schemas` and `frames` import a data frame library, so that the declarations load quickly.
"""
