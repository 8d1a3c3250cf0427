"""Edits of RTL statements."""
