"""Diagnosis where the suspects are statements of RTL."""
