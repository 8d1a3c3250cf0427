"""Bounds on input, set well above real use, so that a damaged or hostile file is refused quickly."""

UNPACKED_BYTES = 1 << 30
BUS_WIDTH = 1 << 20
GATES = 20_000_000
NETS = 80_000_000
INSTANCES = 2_000_000  # of modules that are flattened
EXPANDED_BYTES = 1 << 28  # text that macros and includes may add
INCLUDE_DEPTH = 64
MACRO_DEPTH = 64
NESTING = 1_000  # levels of hierarchy, brackets or groups
ROWS = 10_000_000  # vectors, or cycles of all traces
CLOCKS = 256  # inputs
CLOCK_DEPTH = 64  # registers in a chain, of which each clocks, resets or opens the next
COPIED_NODES = 5_000_000  # that the phases of derived clocks may add
UNROLLED_NODES = 1_500_000  # in the formula of one trace, which then takes about 700 MB
STIL_NESTING = 64  # levels of blocks, calls or bursts
STIL_STATEMENTS = 2_000_000  # that are executed; a `Shift` counts once
STIL_VALUES = 1 << 30  # waveform characters, once repeats and shifts are expanded
SCAN_CELLS = 4_000_000
FAIL_LINES = 5_000_000
RTL_NODES = 5_000_000  # that RTL is lowered to
MEMORY_BITS = 1 << 26  # in one array
EXPANDED_MEMORY_BITS = 1 << 18  # in one array that must become registers or logic
YOSYS_BYTES = 1 << 33
UNROLLED_CLAUSES = 4_000_000  # likewise, where only the solver holds them
