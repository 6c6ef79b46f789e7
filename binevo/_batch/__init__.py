"""What ensembles and populations share: one dispatcher, one folder, and their rows' faults."""
