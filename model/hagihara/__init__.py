"""Hagihara: two sexes, and couples who stop at the family that they want."""
