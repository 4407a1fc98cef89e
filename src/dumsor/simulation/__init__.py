"""Time series, system, dispatch and economics joined: a year, a project's life, or a batch."""
