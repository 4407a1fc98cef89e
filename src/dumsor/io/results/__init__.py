"""Results as NetCDF, CSV, xlsx and JSON files."""
