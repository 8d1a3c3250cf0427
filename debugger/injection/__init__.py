"""Planting errors in a design that is right."""
