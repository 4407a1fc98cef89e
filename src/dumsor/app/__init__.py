"""`dumsor app`: a form and its answer in a browser, served from this computer."""
