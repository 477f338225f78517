"""The agencies' web services, to files on disk. Nothing else in leveerisk calls an outside service.

`nld`, `nsi`, `terrain`, `fema` and `usgs` each know one agency's service. They ask through `client`, which keeps each
reply in `replies`, and hand what they have checked to `downloads`.
"""
