"""A golden design as evidence: vectors on which the design differs from it, and proofs that none is left."""

from debugger.equivalence.reference import Reference, equivalent

__all__ = ["Reference", "equivalent"]
