"""Rows as running sums of their features, and the estimates that those sums give."""
