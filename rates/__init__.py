"""Tables in, yearly probabilities out."""

from .rate_set import RateSet

__all__ = ["RateSet"]
