"""Diagnosis of traces: witnesses confirm gates first, and proofs refute the others afterwards."""
