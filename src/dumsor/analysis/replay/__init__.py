"""A scenario checked against its site's own meter, and fitted to it."""
