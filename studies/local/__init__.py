"""Projecting a city or its districts from the counts of its resident register alone."""
