"""The equipment, settings and prices of a design, resolved and typed.

`model.resolve` makes a `System` from a scenario and its time series. Each part has a file.
"""
