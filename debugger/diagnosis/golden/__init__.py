"""A golden design as evidence: vectors on which the design differs from it, and proofs that none is left."""

from debugger.diagnosis.golden.reference import Reference, equivalent

__all__ = ["Reference", "equivalent"]
