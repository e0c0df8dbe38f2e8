"""Persons and households: the columns that hold their state, and the Mesa agents that read them."""
