"""The methods after a rule that tests stage by stage: each stage's tails, then the plan's."""
