"""All that a run knows, as plain data. The policy reads it, the actions change it, and a checkpoint saves it.

*Work* is nominal seconds of one core, counted and never timed, so that a seeded run repeats.
"""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from profitroute.master.prices import Prices
from profitroute.master.quota import Quota
from profitroute.model.plan import NO_PLAN, Plan
from profitroute.parallel.frontier import Frontier
from profitroute.route.listed import Listed
from profitroute.search.cutoff import cutoff_above
from profitroute.search.tree import Subtree


@dataclass
class Round:
    """One attempt to find the best plan above `target`, among the routes that lose less than `listed_loss`."""

    target: float
    listed_loss: float
    stage: str = "listing"  # then "packing" those routes, and "completing" plans with one more; or "paper"
    listed: list[Listed] = field(default_factory=list)
    open: list[Subtree] | None = None  # what is left of the stage's tree; None for all of it
    frontier: Frontier | None = None  # the search of that tree, once it has begun
    later_bound: float = -math.inf  # of the plans that the round's later trees hold
    completed_loss: float = 0.0  # the partial plans that lose less have been searched
    nodes: Counter[str] = field(default_factory=Counter)  # by stage, as nodes of the plainest walk
    seconds: float = 0.0


class Played(NamedTuple):
    """A finished round."""

    depth: float  # its gap, plus the case's `optimism`
    nodes: int
    seconds: float


@dataclass(eq=False)
class Case:
    """The plans that keep to a quota of vehicles. Each case has prices and a proof of its own."""

    quota: Quota
    bound: float = math.inf
    centre: np.ndarray | None = None  # the best prices so far, by request and then by limit of the quota
    prices: Prices | None = None  # the last that were proven
    tops: list[float] = field(default_factory=list)  # the bound of each set of proven prices
    slack: float | None = None  # the most that better prices could lower the bound, once that is known
    optimism: float = 0.0  # what the table promises a route in vain at any prices
    played: list[Played] = field(default_factory=list)  # at the present prices
    most_partial_loss: float = math.inf  # the partial plans that lose more do not fit the memory
    done: set[str] = field(default_factory=set)  # the actions taken since its prices were last proven
    last_action: str = ""

    @property
    def top(self) -> float:
        """The bound of the proven prices."""
        return self.prices.bound() if self.prices else math.inf


@dataclass
class TableFacts:
    """The completion table in memory, and the estimate of the next."""

    prices: np.ndarray | None = None  # by request, that it was built for
    unproven_prices: np.ndarray | None = None  # the centre that it was built for, until the best route there is known
    lacks_below: np.ndarray | float = -math.inf  # by kind: it may lack the routes of less reduced profit
    is_shallow: bool = False  # whether it lacks more of them than was asked, in order to fit
    deepenings: int = 0  # for the present round
    seconds: float = 0.0
    proving_work: float = 0.0  # of the last search for the best route
    unproven: float = 0.0  # what that search, if it was cut short, might still take off the bound
    hides_best_route: bool = False  # whether its repeats kept a search from finding its best route without them
    work: float = 0.0
    is_too_large: bool = False
    cost_of_room: float | None = None  # about what leaving out requests, until it fits, would add to the bound
    share_to_go: float = 0.0  # of the requests, for that
    leaves_out: bool = False
    tracked: np.ndarray | None = None  # by request, if it knows what has been served
    has_memory: bool = False
    sparse_sizes: list[float] = field(default_factory=list)  # in bytes, of the sparse tables still to be built
    sparse_built: int = 0


@dataclass
class Repeats:
    """What the tables gain by serving a request again, and what the LP does about it."""

    cost: float = math.inf  # that a route in the LP pays for each repeat
    are_gainful: bool = False
    are_endless: bool = False  # whether a route has gone round in circles for longer than any real one lasts
    are_used: bool = False  # by the LP's solution
    are_reviewed: bool = False  # whether a table that tracks more requests has been tried since the last pricing
    waste_nodes: bool = False  # whether the last listing wandered far from any real route


@dataclass
class Unpaired:
    """The bound of unpaired stops."""

    bound: float = math.inf
    bounds: list[float] = field(default_factory=list)  # after each stage
    work: float = 0.0
    is_final: bool = False


@dataclass
class Effort:
    """Work done, on all cores together."""

    proof: float = 0.0
    rounds: float = 0.0  # the part of that
    annealing: float = 0.0
    annealing_at_last_gain: float = 0.0
    annealing_at_last_cooling: float = 0.0  # when that of a large plan ended
    annealing_at_last_parts: float = 0.0  # when small parts of it were solved exactly
    has_small_parts: bool = True
    breeding_left: int = 0  # turns
    fruitless_breeding: int = 0  # turns since the last gain


@dataclass
class State:
    """At every check of the run, `best` is a feasible plan (or NO_PLAN) and no plan is worth more than `bound`."""

    method: str
    gap: float  # subtrees are dropped at this gap
    cases: list[Case] = field(default_factory=list)  # every plan is in one; the first is being worked on
    round: Round | None = None
    best: Plan = NO_PLAN
    to_beat: Plan = NO_PLAN  # what the trees prune against: `best`, or a plan that a lattice overvalues
    bound: float = math.inf

    # No proof rests on the following, and a resumed run finds it out again.
    worst: float = -math.inf  # less than any feasible plan is worth
    tolerance: float = 0.0  # the gap that counts as a proof, as a share
    seconds_left: float = math.inf
    scale: float = 0.0  # what serving a request costs on average in the first plan
    widest_gap: float = 0.0  # stands in for the gap, as a yardstick, while there is no good plan
    first_rewards: np.ndarray | None = None  # by request, from an earlier search; NaN where it had none
    lp_value: float | None = None  # no prices can give the present case a lower bound
    table: TableFacts = field(default_factory=TableFacts)
    repeats: Repeats = field(default_factory=Repeats)
    unpaired: Unpaired = field(default_factory=Unpaired)
    effort: Effort = field(default_factory=Effort)
    growth: list[Played] = field(default_factory=list)  # the last rounds that were played at any one set of prices
    listed_share: float = 0.0  # of a round's gap, with two or three vehicles
    has_given_up: bool = False  # on a proof

    @property
    def case(self) -> Case:
        return self.cases[0]

    @property
    def cutoff(self) -> float:
        """Plans worth no more than this are of no interest."""
        return cutoff_above(self.best.value, self.gap)

    @property
    def searched_above(self) -> float:
        """The trees may have dropped plans worth up to this."""
        return cutoff_above(self.to_beat.value, self.gap)

    def bound_of(self, case: Case) -> float:
        return min(case.bound, self.bound)

    def is_closed(self, case: Case) -> bool:
        return self.bound_of(case) <= cutoff_above(self.best.value, max(self.gap, self.tolerance))
