"""Training the gate and the shipped classifier."""
