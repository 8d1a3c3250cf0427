"""What a caller asks for and gets back, by name, and the words for it. Nothing here knows a netlist."""
