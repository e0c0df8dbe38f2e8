"""The standard method's stages, one in each file.

A step is the twelve months up to 1 October. Everybody ages first, and then the stages run in this order: death,
marriage, divorce, birth, leaving home, other moves, care, late life, foreign residents, migration and, where there are
places, moves. Each sees what those before it have done. Care and foreign residents need tables of their own.

A Question says who is at risk. Unless it names an arrangement, it is asked only in private households, so nobody in
an institution marries or gives birth. An `arrangement` is the first that applies of: alone, with a spouse, with a
parent, with a child, with others; or else in an institution, abroad or dead.

Its probability comes from the table of the same name in rates/probabilities.py, which goes by sex and age, and by
whatever else the Question names. The outlook moves the tables from year to year. Those of moves are net flows that keep
the census's shares, so at one sex and age people move one way only, and many cells are 0.

In every stage:

- An adult is 15 or over, and a grown child 20 or over. A minor is a never-married, childless person under 20.
- Minors move with a parent, unless their other parent stays behind.
- Children who are left with no adult go to a parent, a grown sibling, a grandparent, or a grown aunt or uncle, in that
  order, or else to an institution.
- Whoever joins a household comes to its place, and a new household lies in the place of its first member.
- A head who dies or leaves is succeeded by their spouse, or else by the eldest member.
"""
