"""The priced method: take the action that the policy chooses, again and again. Start reading here."""

import math
from collections.abc import Callable
from functools import cached_property

from profitroute.methods.priced import notices, work
from profitroute.methods.priced.annealer import Annealer
from profitroute.methods.priced.closing import Closing
from profitroute.methods.priced.exact_parts import ExactParts
from profitroute.methods.priced.far_windows import with_nearer_windows
from profitroute.methods.priced.params import Params
from profitroute.methods.priced.policy import Policy
from profitroute.methods.priced.root import Root
from profitroute.methods.priced.tables import Tables
from profitroute.methods.priced.unpaired_bound import UnpairedBound
from profitroute.route.network import Network
from profitroute.runtime.run import Run, Stopped
from profitroute.runtime.trace import Trace
from profitroute.runtime.workers import Workers


def search_priced(
    run: Run, workers: Workers, net: Network, params: Params, trace: Trace, memory: float, seed: int
) -> None:
    """Ends by raising Stopped. `memory` is what the table and the listed routes may take, with all their copies."""
    net, state = with_nearer_windows(net), run.state
    policy, actions = (
        Policy(net, params, workers.cores, run.time_limit),
        Actions(run, workers, net, params, memory, seed),
    )
    while True:
        run.check()
        if state.effort.annealing + state.effort.proof >= run.most_work:
            raise Stopped("iterations")
        state.seconds_left, case = run.seconds_left, state.case
        name, reason, arguments = policy.next_action(state)
        with trace.action(name, reason):
            actions[name](*arguments)
        case.done.add(name)
        case.last_action = name


class Actions:
    """They hold what is too large for the state, and can be made again from it: chains, the LP and the tables."""

    def __init__(self, run: Run, workers: Workers, net: Network, params: Params, memory: float, seed: int) -> None:
        self._run, self._workers, self._net, self._params, self._memory = run, workers, net, params, memory
        self._annealer = Annealer(run, workers.jobs, net, params, seed)
        self._parts = ExactParts(run, workers, self._annealer, params, search_priced, seed)
        self._unpaired = UnpairedBound(run, workers.jobs, net, params.unpaired, memory)

    def __getitem__(self, name: str) -> Callable[..., None]:
        match name:
            case "start" | "give_up" | "stop":
                return getattr(self, f"_{name}")
            case "anneal" | "breed":
                return getattr(self._annealer, name)
            case "solve_parts":
                return self._parts.solve
            case "bound_unpaired":
                return self._unpaired.tighten
            case "begin_round" | "list_routes" | "pack_routes" | "complete_plans":
                return getattr(self._closing, name)
        return getattr(self._root, name)

    @cached_property
    def _tables(self) -> Tables:
        return Tables(self._run, self._workers, self._net, self._params, self._memory)

    @cached_property
    def _closing(self) -> Closing:
        return Closing(self._run, self._workers, self._net, self._params, self._annealer, self._tables)

    def _start(self) -> None:
        """A greedy plan. Other cores then anneal it while this one lays out the first table."""
        run, state, tables = self._run, self._run.state, self._params.tables
        run.enter("heuristic", "a first plan")
        state.scale = self._annealer.start()
        state.widest_gap = 0.1 * self._net.n * state.scale
        layout = work.layout(self._net)
        if layout > min(max(tables.share_of_time * run.time_limit, 1.0), tables.longest):
            self._give_up(
                notices.too_many_requests(layout / tables.share_of_time if layout < tables.longest else math.inf)
            )
        else:
            self._root = Root(run, self._workers, self._net, self._params, self._annealer, self._tables)

    def _give_up(self, notice: str = "") -> None:
        self._run.state.has_given_up = True
        if notice:
            self._run.explain_gap(notice)

    def _stop(self) -> None:
        raise Stopped("no progress")
