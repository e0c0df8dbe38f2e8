"""The tables that each published method estimates in its own way."""
