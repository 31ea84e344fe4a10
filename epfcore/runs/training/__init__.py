"""Training what a run lacks, on any cores, and saying how far it is."""
