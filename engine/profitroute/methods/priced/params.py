"""The priced method's tuning. No value can make a bound false; each only moves time and memory.

Money is in *scales*: what serving a request costs on average in the first plan. *Work* is defined in `work.py`.
"""

from dataclasses import dataclass, replace
from typing import Any, Self


@dataclass(frozen=True)
class AnnealingParams:
    """Looking for better plans. Lengths are in first turns, and temperatures in scales."""

    is_on: bool = True  # off, the proof alone has to find the optimum
    hot: float = 0.5
    warm: float = 0.25
    cold: float = 0.05
    in_parts: tuple[float, float] = (0.4, 0.06)  # hot and cold, for a plan that is divided
    quenching: float = 0.1  # the last share of such a cooling, in which its temperature falls to nearly nothing
    routes_a_part: int = 5  # at least
    large_plan: int = 150  # requests; with fewer, a proof is better served by short turns on the whole plan
    last_share: float = 0.2  # of the time limit, that goes to such a plan alone if no proof is in reach
    futile_share: float = 0.04  # of it, that its rounds may take once a proof looks hopeless
    cooling_growth: float = 3.0  # of each over all annealing before it
    hotter_when_rugged: float = 3.0
    share: float = 1 / 12_000  # of the proof's work, times the square of the requests
    eager_share: float = 1.5  # of the rounds' work, where no proof is in reach, or good plans lie far apart
    patience: float = 30.0  # turns without a gain, beyond three times the work up to the last
    squeezing: float = 8.0  # turns for finding any feasible plan, before prices are tried
    lp_mixtures: int = 6  # plans mixed from the LP's routes, once for each case
    mixture_turn: float = 0.27
    parents: int = 6  # good plans that listed routes are bred into
    child_turn: float = 0.07
    breeding_shares: tuple[float, float] = (0.4, 1.5)  # of a round's work; the more, the more is forecast
    most_children: int = 320  # after one round; fewer while they gain nothing
    bred_routes: int = 5000  # the best of its list
    looks_ahead: bool = True  # whether a round's routes are first tried in plans below its target


@dataclass(frozen=True)
class PartParams:
    """Solving small parts of a large plan exactly, where no proof of the whole is in reach."""

    requests: float = 45  # that the routes of one serve, at first
    growth: float = 1.3
    most_work: float = 1.5  # for one
    share: float = 0.07  # of the time limit, at its end; and before that, of the annealing's work


@dataclass(frozen=True)
class PricingParams:
    """Column generation."""

    first_reward: float = 1.3  # scales that the first prices leave of each revenue
    columns_a_request: int = 10  # that the LP keeps
    beam_widths: tuple[int, int] = (200, 20_000)
    beam_a_table_work: float = 800  # labels more, for each unit of work that a table takes
    requests_a_beam: int = 60  # with twice as many, a step has two beams, and so on
    requests_an_lp: int = 80  # with twice as many, the LP is solved at every second step, and so on
    sparse_steps: int = 25  # the most proximal steps with one sparse table
    table_steps: int = 100
    settled_share: float = 0.03  # of the gap, that better prices may still gain when the steps stop
    least_softness: float = 0.002  # scales, of the smoothed bound
    trust_factors: tuple[float, float] = (1.3, 0.35)  # of the prices' range after a better table, and after a worse
    near_best: float = 0.1  # scales by which a route may miss the best and still go to the LP
    loose_table: float = 4.0  # scales that a table may gain on one route before the LP gets routes with repeats
    repeat_cost: float = 0.1  # scales that such a route pays for each repeat
    masks_for_repeats: float = 8.0  # a table with so many allows few, so the LP has its routes from the start
    unproven_share: float = 0.7  # of the slack; with more, the search for the best route goes on at the same prices


@dataclass(frozen=True)
class TableParams:
    """The completion tables, and how much they may take."""

    share_of_memory: float = 0.85  # the rest is for listed routes
    share_of_time: float = 0.25  # of the time limit, for one table
    longest: float = 600.0  # seconds, without a time limit
    most_sets: float = float("inf")  # in one table
    checked: int = 3  # routes of the LP that each table is checked against, besides those of the best plan
    most_in_a_fleet: int = 3
    blocks: tuple[int, ...] = (12, 10, 8)  # of the grid; a coarser one saves memory but no time
    idling: float = 2.0  # costs as much as being early at so many stops; more tightens the table and weakens dominance
    patience: float = 0.7  # of its reward, that a request's lateness must cost before it is overdue
    waiting_steps: int = 700  # of the grid, for a vehicle that waits
    layered_work: float = 2.0  # up to which such a table gets more layers; or twice so many times its work without
    unhurried_work: float = 48.0  # that the time limit allows for each of a fleet's tables; with less they get coarser
    least_waiting_steps: int = 300  # then
    layered_growth: float = 1.5  # of that work, after a table that gains...
    gain_worth_layers: float = 0.2  # ...so many scales on one route by repeats
    most_masks: float = 64.0  # of a stop, on average
    least_masks: float = 3.0  # on average, that it gets whatever work they add
    levels_a_mask: float = 16.0  # where not all layers fit
    least_layered_share: float = 0.15  # of the whole table's bytes, for a sparse one with layers
    search_a_table: float = 1.0  # of its work, for finding its best route that repeats no request
    first_margin: float = 0.5  # scales below its best route down to which such a table knows every route
    pricing_margin: float = 0.3  # the same later, below the best route known
    margin_growth: float = 3.0  # of a round's gap, so that the table serves the next round too
    first_sparse_bytes: float = 50_000  # for each request
    last_sparse_share: float = 0.25  # of the whole table's bytes
    large_bytes: float = 3e8  # beyond this the share falls, by the cube root: good routes use less of a larger graph
    sparse_growth: float = 9.0  # in bytes, from one size to the next, at most
    least_sparse_growth: float = 2.0  # for a second size to be worth while
    sparse_tables: int = 2  # of each size
    sparse_gain: float = 0.04  # scales; once one of the last size raises the LP by less, no more are built
    requests_a_table: float = 160  # the prices of more take longer, so a table that leaves requests out is smaller...
    most_shrinking: float = 4.0  # ...by the square, up to this factor
    last_call: float = 0.55  # of the time limit; with less left, a first bound waits for no better prices elsewhere
    left_out_a_step: float = 0.12  # of the requests, between two sparse tables; more if many must go


@dataclass(frozen=True)
class UnpairedParams:
    """The bound of unpaired stops, where the table does not fit."""

    steps: tuple[float, float, float] = (300, 1.35, 2000)  # of the grid: at first, their growth each stage, and at most
    masks: tuple[float, float, float] = (4, 2.2, 200)  # of a stop on average, likewise
    periods: tuple[float, float, float] = (9, 1.15, 32)
    first_with_periods: int = 2  # stage
    softness: tuple[float, float] = (0.15, 0.02)  # scales, at the start of the first stage and of the others
    most_stages: int = 24
    least_gain: float = 0.003  # of the gap, in three stages
    least_room: float = 0.3  # scales for each request; if leaving requests out costs less, only a quick trial is made
    short_route: float = 10.0  # requests; nor is it on shorter routes, where the pairing is most of the cost
    trial_share: float = 0.12  # of the time limit, before leaving requests out is tried
    share: float = 1.0  # of the annealing's work, once no proof is in reach; less where a turn of that takes long


@dataclass(frozen=True)
class RepeatParams:
    """Tables that keep a vehicle from serving a request again."""

    most_served_blocks: float = 1.8e7  # in one that tracks every request
    most_counting_blocks: float = 8e6  # in one that tracks some and counts the rest
    tracked_a_table: int = 2  # more requests from one such table to the next
    gap_worth_memory: float = 1.0  # scales between the LP and the best plan
    memory_work: float = 1.5  # that ng-memories may add to a table, for each core
    patience_with_memory: tuple[float, ...] = (4.0, 2.0)  # the first whose table takes no more than that
    most_lessons: int = 16  # tables whose repeats are learnt from
    tight_table: float = 1.5  # scales that one may gain on a route when the lessons stop
    wasteful_listing: float = 500  # nodes for each listed route, about ten times the usual; repeats then get cheaper


@dataclass(frozen=True)
class RoundParams:
    """Closing the gap, and when better prices or a split into cases come first."""

    first_gap: float = 0.25  # scales, or that share of the whole gap if it is less
    growth: float = 10.0  # of the work from round to round, at most; the earlier rounds then add a ninth to the last
    power: float = 7.0  # closing takes work in about this power of the gap
    powers: tuple[float, float] = (5.5, 16.0)  # the range in which rounds may measure it
    quick_nodes: int = 100_000  # a smaller round says nothing about the next
    work_an_action: float = 5.0  # for each worker, at most, before the policy looks again
    longest_proof: float = 3600.0  # seconds; without a time limit, a longer one counts as out of reach
    packs_by_loss: bool = True  # for two or three vehicles; otherwise by branch and cut, like any other fleet
    listed_shares: tuple[float, float, float] = (0.5, 0.54, 0.85)  # of a round's gap then: least, first and most
    most_partial_plans: float = 4e6
    share_worth_a_pass: float = 0.88  # of the loss wanted; if those that fit reach it, the rest get their own search
    most_list_bytes: float = float("inf")
    slack_shares: tuple[float, float] = (0.02, 0.5)  # of the gap: another table never pays below, and always above
    dear_table: float = 1.5  # work; before another such table, rounds are tried unless the slack is most of the gap
    small_gap: float = 0.3  # scales; rounds are tried on such a gap whatever the slack
    most_tables: int = 30  # for one case
    gap_worth_a_split: float = 1.5  # scales
    tables_worth_a_split: float = 4  # a smaller gap is split once closing it would take as long as so many tables
    split_share: float = 0.25  # of the gap, that the LP of both parts must fall by
    slack_at_a_split: float = 1.0  # of the gap; with more, the LP may yet change its mind
    most_cases: int = 16


@dataclass(frozen=True)
class Params:
    annealing: AnnealingParams = AnnealingParams()
    parts: PartParams = PartParams()
    pricing: PricingParams = PricingParams()
    tables: TableParams = TableParams()
    unpaired: UnpairedParams = UnpairedParams()
    repeats: RepeatParams = RepeatParams()
    rounds: RoundParams = RoundParams()

    def changed(self, **groups: dict[str, Any]) -> Self:
        """As in `Params().changed(annealing={"is_on": False})`."""
        return replace(self, **{name: replace(getattr(self, name), **values) for name, values in groups.items()})
