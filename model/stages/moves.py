"""Moves between places, and the old who are left with no child in theirs."""

import numpy as np

from ...agents.operations.relocate import (
    have_no_child_in_place,
    heads_and_children,
    place_of_parents,
    with_their_parents,
)
from ...agents.people import People
from ...agents.state import BuiltIn
from ...engine import Array
from ...rates.codes import ALONE, INSTITUTION, OLD_AGE
from ...rates.flows import GOING_BACK, MOBILITY_AWAY, Flows
from ...rates.grouping import ratio
from ..geography import Geography
from ..levers import PullLever, RateLever
from ..movers import CHILD, Kind, Movers, one_per_household
from ..stage import Stage

# These are assumed.
HOUSEHOLDS_MOVING = 0.5  # How readily a household with no child under 15 moves, beside all of its head's age.
ON_LEAVING_HOME = 6.0  # How many times as readily those move who have just come to live alone.
FROM_INSTITUTIONS = 0.5
MARRYING_ELSEWHERE = 0.15  # The share of brides who seek a groom in another place.


class Moves(Stage):
    """Each place loses and gains as many of each sex and age as the flows give.

    Some have moved already this year: to marry, to go back to a parent, or to join a child or a spouse. Families and
    other households move next, whole, and those on their own make up the rest. So no household changes its members.
    """

    moving = RateLever()  # Multiplies the probability of moving to another place.
    pull = PullLever()  # Multiplies the moves into the centre, which in Japan is the Tokyo area, from outside it.
    last_place = BuiltIn(np.uint8, listed=False)  # A year ago, or at birth or arrival since.
    no_child_in_place = BuiltIn(np.uint8, listed=False)  # From 65.

    def enter(self, people: People) -> None:
        people.last_place = people.codes("place")
        self.look_for_children(people.where(from_age=OLD_AGE))

    def step(self, people: People) -> None:
        movers = Movers(people, self.flows(people), years=self.year - self.model.rates.year)
        self.move_families(movers)
        self.move_other_households(movers)
        self.move_those_on_their_own(movers)

        moved = movers.moved
        self.record("move", moved)
        self.model._history.moves = movers.between()
        moved.last_place = moved.codes("place")

        # Only these can have lost or gained a child in their place.
        others = [self.recorded(event)[0] for event in ("death", "emigration", "immigration")]
        self.look_for_children(with_their_parents([moved, *others, self.recorded("birth")[1]], OLD_AGE))
        self.look_for_children(people.where(OLD_AGE, OLD_AGE))

    def look_for_children(self, old: People) -> None:
        old.no_child_in_place = have_no_child_in_place(old)

    def flows(self, people: People) -> Flows:
        """This year's, with the levers applied."""
        geography = self._geography
        usual = geography.flows.grown(np.moveaxis(people.counts("place"), -1, 0), geography.places.population)
        return Flows(usual.push * self._moving(), usual.route * self._on_routes(), usual.pull)

    def move_families(self, movers: Movers) -> None:
        """They move as their children's flows have it. One child stands for them all."""
        out, into = movers.still_to_move(CHILD)
        children = one_per_household(movers.candidates(Kind.CHILDREN))
        part = 1 / heads_and_children(children)[1]
        chosen = movers.chosen(children, out * movers.mean_by_age(children, part), part)
        movers.send(chosen, into, self.going_back(chosen.mother, GOING_BACK / 2))

    def move_other_households(self, movers: Movers) -> None:
        """They move as their head's flows have it."""
        out, into = (flow * ~CHILD for flow in movers.expected)
        out *= HOUSEHOLDS_MOVING * movers.share(Kind.WITH_OTHERS)
        chosen = movers.chosen(movers.candidates(Kind.WITH_OTHERS), out)
        heads, children = heads_and_children(chosen)
        chosen = chosen[heads & (children == 0)]
        movers.send(chosen, into, self.going_back(chosen, GOING_BACK / 2))

    def move_those_on_their_own(self, movers: Movers) -> None:
        """The likeliest are those who have just left home, and then those who live far from their parents."""
        out, into = movers.still_to_move(~CHILD)
        leavers = (self.recorded("left_home")[0] | self.recorded("set_up_apart")[0]).where(arrangement=ALONE)
        others = movers.candidates(Kind.ON_THEIR_OWN) - leavers
        readiness = np.where(others.codes("arrangement") == INSTITUTION.value, FROM_INSTITUTIONS, 1.0)
        readiness *= np.where(_away_from_parents(others), MOBILITY_AWAY, 1)
        chosen = movers.chosen(others, out, readiness, also=(leavers, ON_LEAVING_HOME))
        movers.send(chosen, into, self.going_back(chosen, GOING_BACK))

    def going_back(self, people: People, share: float) -> Array:
        """The parents' place for that share of them, and −1 for the others."""
        return np.where(people.uniform() < share, place_of_parents(people), -1)

    def where_brides_seek(self, brides: People) -> Array:
        """Their own place, or one with which it exchanges many movers."""
        geography, own = self._geography, brides.codes("place")
        between = geography.between * self._on_routes() * (geography.leavers * self._moving()).sum((1, 2))[:, None]
        ladders, usual = (between + between.T).cumsum(1), (geography.between + geography.between.T).sum(1)
        elsewhere = brides.uniform() < MARRYING_ELSEWHERE * ratio(ladders[:, -1], usual)[own]
        rungs, places = ladders[own[elsewhere]], own.copy()
        places[elsewhere] = (rungs <= brides[elsewhere].uniform()[:, None] * rungs[:, -1:]).sum(1)
        return places

    def report(self, people: People) -> dict[str, People | Array]:
        """The childless are among them."""
        caring = ["needs_care"] * ("needs_care" in people._state.built_in)
        counts = people.where(no_child_in_place=1).counts("place", "arrangement", *caring)
        everybody = np.einsum("sxpac->sxpa", counts) if caring else counts
        groups = {"65_plus": np.einsum("sxpa->sxp", everybody), "alone": everybody[..., ALONE]}
        groups |= {"needing_care": np.einsum("sxpa->sxp", counts[..., 1])} if caring else {}
        return {f"no_child_in_place_{name}": group for name, group in groups.items()}

    def _moving(self) -> Array:
        return np.asarray(self.moving * self.changed_in_places("moving"))

    def _on_routes(self) -> Array:
        lever: PullLever = type(self).pull
        return lever.on_routes(self.model.levers, self.model.changes, self.year, self._geography.places)

    @property
    def _geography(self) -> Geography:
        assert self.geography is not None
        return self.geography


def _away_from_parents(people: People) -> Array:
    parents = place_of_parents(people)
    return np.asarray((parents >= 0) & (parents != people.codes("place")))
