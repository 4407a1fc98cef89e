"""A site's year as arrays: weather, PV output, load, outages, prices and the timeline."""
