"""Bytes to clean tables and time series, for every reader.

Read with `table.read_table`, and find the times with `datetimes.find_times`.
"""
