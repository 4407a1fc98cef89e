"""Files in and out: `tables` reads users' data, and `results` saves what dumsor computed."""
