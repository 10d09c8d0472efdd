"""How the sums of a resample are drawn, and how its paths are read."""
