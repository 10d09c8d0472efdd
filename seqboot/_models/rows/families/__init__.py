"""The laws that rows are resampled from, at each theta."""
