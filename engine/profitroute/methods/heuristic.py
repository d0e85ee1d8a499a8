"""The heuristic method: annealing, and exact parts of a large plan, with no proof of the whole.

Its steps are dealt out in advance, so unless a time limit sets the pace, a run with the same seed and workers repeats.
"""

import math

from profitroute.methods.priced import work
from profitroute.methods.priced.actions import search_priced
from profitroute.methods.priced.annealer import Annealer
from profitroute.methods.priced.exact_parts import ExactParts
from profitroute.methods.priced.params import Params
from profitroute.methods.priced.policy import exact_parts
from profitroute.route.network import Network
from profitroute.runtime.run import Run, Stopped
from profitroute.runtime.trace import Trace
from profitroute.runtime.workers import Workers


def search_heuristic(run: Run, workers: Workers, net: Network, params: Params, trace: Trace, seed: int) -> None:
    """Ends by raising Stopped."""
    annealer, effort = Annealer(run, workers.jobs, net, params, seed, is_alone=True), run.state.effort
    parts = ExactParts(run, workers, annealer, params, search_priced, seed)
    with trace.action("start", "there is no plan to go by"):
        run.enter("heuristic", "a first plan")
        run.state.scale = annealer.start()
    first, is_limited = work.first_turn(net.n), min(run.time_limit, run.most_work) < math.inf
    while effort.annealing < run.most_work:
        if not is_limited and work.has_stalled(net.n, effort, params.annealing.patience):
            raise Stopped("no progress")
        if run.objective is None:
            with trace.action("anneal", "a required request has no place"):
                annealer.anneal()
            continue
        run.state.seconds_left = run.seconds_left
        if action := exact_parts(run.state, net.n, params, run.time_limit):
            with trace.action(action.name, action.reason):
                parts.solve()
            continue
        # With a limit that is known, coolings are long from the start.
        length = workers.count * work.next_turn(net.n, math.inf if is_limited else effort.annealing / workers.count)
        with trace.action("cool", "there is time for a better plan"):
            annealer.cool(workers.count, min(max(length, first), run.most_work - effort.annealing))
    raise Stopped("iterations")
