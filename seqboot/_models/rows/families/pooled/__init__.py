"""The family that gives each arm a rate of its own, and amounts shaped by both arms."""
