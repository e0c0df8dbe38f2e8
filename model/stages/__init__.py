"""The standard method's stages, one in each file.

A step is the twelve months up to 1 October. Everybody ages first, and then the stages run in this order: death,
marriage, divorce, birth, leaving home, other moves, late life, migration. Each sees what those before it have done.

A Question says who is at risk. Its probability comes from the table of the same name in rates/probabilities.py, which
always goes by sex and age, and by whatever else the Question names. An `arrangement` is the first that applies of:
alone, with a spouse, with a parent, with a child, with others; or else in an institution, abroad or dead.

In every stage, a minor is a never-married, childless person under 20. Minors move with a parent unless their other
parent stays behind. Children under 15 who are left with no adult go to a parent, a sibling, a grandparent, or an aunt
or uncle, in that order, or else to an institution.
"""
