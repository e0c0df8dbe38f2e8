"""Fukuta and Kita: events chosen by simulated annealing."""
