"""A study that may not have stopped: its report, and what is yet to come."""
