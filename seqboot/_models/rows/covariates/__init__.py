"""Two arms' means, adjusted for baseline columns."""
