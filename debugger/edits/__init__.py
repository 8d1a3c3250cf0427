"""What edits there are, how likely each is, and how each is written into the user's text. `fitting/` searches them.

There are three families, by what they cost to try:

- Edits of gates are the modules here. `model.py` has the terms: a `Form` is a gate as it stands, and an `Edit` what it
  becomes. `proposals.py` lists the small ones, `resynthesis.py` builds a new function, and `care_sets.py` says in which
  rows a change helps or harms. `trials.py` runs them on vectors, and `patches.py` hands them to the fault simulator.
- `statements/` has edits within one expression of RTL. They keep the circuit's shape, so they too run in lanes.
- `structure/` has those that change its shape, such as a clock edge. Each is tried by reading the edited text again.

`priors.py` and `structure/weights.py` hold the weights, and `source/` turns an edit into a change of a file.
"""
