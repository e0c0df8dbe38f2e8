"""What can be done to a family. A stage decides to whom; these keep every link true, in compiled loops.

A customised Person can answer yes where an event is impossible, so each operation passes over whoever it cannot serve.
"""
