"""Starting populations: annealed to the census, sampled from a survey, or the user's own."""
