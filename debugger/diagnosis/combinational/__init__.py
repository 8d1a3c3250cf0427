"""Diagnosis of vectors without state: path tracing, dominators and covering."""
