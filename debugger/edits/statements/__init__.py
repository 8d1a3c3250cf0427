"""Edits of RTL statements: which there are, what they compute, and how they read."""
