"""What a run does when no proof is in reach."""

import math

import numpy as np

from profitroute.bounds.blind import BlindBound
from profitroute.bounds.grid import BLOCK, Grid, horizon
from profitroute.bounds.load_graph import blind_graph
from profitroute.bounds.relaxation import without_idling
from profitroute.bounds.table_builder import TableBuilder
from profitroute.kernels.network import Network
from profitroute.methods.priced import tuning
from profitroute.methods.priced.annealer import Annealer
from profitroute.runtime.run import Run, Stopped
from profitroute.runtime.workers import Workers


def do_without_proof(run: Run, workers: Workers, net: Network, annealer: Annealer) -> None:
    """Anneal. Without a bound from a table, spend a small share of the time on one that forgets the load.

    Without a time limit, it ends when the plan has stopped improving.
    """
    step_work, spent = tuning.blind_step_work(net.n), 0.0
    wanted = "root_bound" not in run.profile and step_work <= tuning.LONGEST_BLIND_STEP
    blind = _blind_bound(workers, net, annealer.cost_scale) if wanted else None
    while run.time_limit < math.inf or not annealer.stalled(patience=1):
        while blind and not blind.exhausted and spent <= tuning.BLIND_SHARE * annealer.work:
            run.enter("prices", "stop by stop")
            run.tighten(blind.step(run.best.value))
            spent += step_work
        annealer.take_turn()
    raise Stopped("no progress")


def _blind_bound(workers: Workers, net: Network, cost_scale: float) -> BlindBound:
    blocks = tuning.BLOCK_CHOICES[0]
    grid = Grid(horizon(net, np.full(2 * net.n + 1, cost_scale / 2)) / (BLOCK * blocks - 1), blocks)
    builder = TableBuilder(net, without_idling(net), grid, blind_graph(net, grid), workers.threads, workers.spread)
    return BlindBound(net, builder)
