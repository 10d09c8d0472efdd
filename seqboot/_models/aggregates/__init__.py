"""Totals at each look in place of rows, read by the machinery of `rows/`."""
