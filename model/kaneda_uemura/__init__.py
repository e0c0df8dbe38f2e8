"""Kaneda and Uemura: event probabilities, and willing men and women paired at random."""
