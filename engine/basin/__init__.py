"""The basin event tree of IPET's New Orleans study (appendix 9)."""
