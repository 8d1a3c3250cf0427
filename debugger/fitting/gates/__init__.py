"""Edits of gates on a trace."""
