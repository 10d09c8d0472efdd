"""Several treatments against one control, of which the data choose a winner."""
