"""Rules with a bound given or computed for each of a few looks."""
