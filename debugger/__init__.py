"""Gatehound: finds the gates that can be at fault in a failing gate-level design."""
