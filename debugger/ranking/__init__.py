"""Ordering the candidates by how likely each is to hold the mistake."""
