"""What is added to a rule beyond its class: an early end, t quantiles, futility, a design."""
