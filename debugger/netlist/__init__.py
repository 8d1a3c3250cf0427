"""The circuit model, and one reader for each netlist and library format."""
