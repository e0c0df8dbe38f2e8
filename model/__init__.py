"""PopulationModel, its stages and its starting populations."""
