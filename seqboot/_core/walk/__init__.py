"""The general engine: a block of paths goes from look to look until each has stopped."""
