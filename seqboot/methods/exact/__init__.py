"""Methods that take their tail probabilities from the exact law of the stop."""
