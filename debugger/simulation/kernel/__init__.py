"""The compiled loops. `kernel_records.py` describes their arrays; `program.py` explains slots, literals and rails.

Importing this package loads or compiles them all. `kernel_loading.py` decides when that is worth it.

Time goes in *chunks* of 64 rows. `good` holds, for each literal, the rows of one chunk in which the fault-free run
makes it true. A faulty lane is stored as its difference from that run, so logic that no difference reaches need not be
computed, as in PROOFS (Niermann, Cheng and Patel). Where differences are dense, following them costs more than
computing every step, and a block of lanes switches over.
"""

from debugger.simulation.kernel.fault_free import run_rows, settle_chunk
from debugger.simulation.kernel.lanes import advance_lanes
from debugger.simulation.kernel.patches import LISTED_COLUMNS
from debugger.simulation.kernel.scanning import drop_meeting, encode_row, mark_fanout, trace_rows
from debugger.simulation.kernel.state_sets import follow_rows, forget, tidy
from debugger.simulation.kernel.vectors import SPARE_VECTORS

__all__ = [
    "LISTED_COLUMNS",
    "SPARE_VECTORS",
    "advance_lanes",
    "drop_meeting",
    "encode_row",
    "follow_rows",
    "forget",
    "mark_fanout",
    "run_rows",
    "settle_chunk",
    "tidy",
    "trace_rows",
]
