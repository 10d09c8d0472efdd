"""Signs in the rows that an interval may not hold its level. They change no number."""
