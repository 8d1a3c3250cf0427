"""Edits that change a circuit's shape, made on the text from its syntax alone. `kinds.py` has the table of them."""
