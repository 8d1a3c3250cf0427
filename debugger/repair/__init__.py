"""Small edits of gates: ranking candidates by them, repairing with them, and planting them as errors."""
