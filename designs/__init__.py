"""Example designs, each with a planted bug."""
