"""Writing edits into Verilog, BLIF and .bench text."""
