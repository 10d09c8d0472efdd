"""Rules that hold a plan, and keep its error though sizes, splits or arms change on the way."""
