"""The installer's sheet: a design in whole modules and batteries, checked against datasheets."""
