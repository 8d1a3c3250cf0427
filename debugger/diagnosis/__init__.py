"""From a netlist and its observations to candidates and cores."""
