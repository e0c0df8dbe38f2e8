"""One file for each stage of a year.

A stage asks who has its event, and then works out what follows for them all. A customised Person can answer
yes where the event is impossible, so the second half checks that too.
"""
