"""Running many designs: threads, Dask, checkpoints and progress."""
