"""From a chip's fail log to defects at pins, nets and scan cells."""
