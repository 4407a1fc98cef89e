"""Published studies: each one's own method, compared with its results and the hourly engine.

A study named `author-year` has a line in `reproduction.STUDIES`, its published values in
`data/studies/author-year.toml`, which only `reproduction.py` reads, and a package `author/`:

- `__init__.py` cites the paper and lists the public names.
- `method.py` is the method as pure functions, with the paper's inputs as defaults. A second topic
  has its own module beside it.
- `checks.py` has `computed()`, the method's value for each published quantity; `corrected()`, the
  values that an erratum changes; and `hourly()`, the findings of the hourly engine.
"""

__all__ = ["borweh", "mannoh", "muceka", "quansah", "umoren"]
