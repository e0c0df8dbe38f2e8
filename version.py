"""The version of Setai."""

__version__ = "0.2.0"
