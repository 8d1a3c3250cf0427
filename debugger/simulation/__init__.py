"""The only code that computes what a circuit does.

A *row* is one vector or one cycle. A *lane* is one run of the circuit among many that share a machine word or a Python
integer. `evidence.py` is the way in: the design as it stands, run on its observations.

Without state, lanes run on the netlist's own nodes (`bit_parallel.py`), laid out by `spreading.py`:

- `lanes.py`, `flipping.py` and `screening.py` ask which sets of gates can correct the rows;
- `copies.py` runs edited designs, and `stuck_at.py` stuck pins;
- `packed.py` does the same in arrays, for a million gates.

With state, the netlist becomes a `program.py`, which is run row after row:

- `baseline.py` is the fault-free run, and `good_values.py` and `signatures.py` read it;
- `fault_simulation.py` runs `hypotheses.py`, each a few patches, as differences from that run;
- `memories.py` has the terms for memories, whose words are not registers;
- `x_optimism.py` branches on an x as a Verilog simulator does;
- `state_sets/` follows all values of some free nodes at once.

The fault-free run and the lanes exist twice, with equal results: `interpreted_*.py` on Python's integers, and
`compiled_*.py` in the Numba `kernel/`. `kernel_loading.py` decides between them. `scan/` simulates a tester's patterns.
"""
