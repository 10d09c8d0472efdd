"""Independent observations, in one sample or in arms, read as sums of their features."""
