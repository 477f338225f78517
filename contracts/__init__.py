"""Tables, settings and findings, each declared once, and the ways of writing files that all folders share.

Only `schemas` and `frames` import a data frame library, so that the declarations load quickly.
"""
