"""A year of PV, battery, generator and a failing grid, hour by hour."""

import lazy_loader

__version__ = "0.1.0"

# Imported on first use, so that `dumsor --help` does not wait for numba and pvlib.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
