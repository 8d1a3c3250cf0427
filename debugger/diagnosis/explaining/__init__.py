"""The evidence behind a suspect: which gates force a wrong value, and which observation clears a gate."""
