"""Rules that stop by a function that the user passes."""
