"""What the text of a project says: which modules are the design, what the testbench checks, and probes for both."""
