"""Formulas with soft groups, and one module for each algorithm on them. Nothing here knows circuits."""
