"""The paper's method: one tree, and no other help."""

from profitroute.kernels.network import Network
from profitroute.parallel.frontier import Frontier
from profitroute.runtime.checkpoint import Checkpoint
from profitroute.runtime.checkpointer import Checkpointer
from profitroute.runtime.run import Run
from profitroute.runtime.workers import Workers
from profitroute.search.paper_tree import PaperTree


def search_paper(run: Run, workers: Workers, net: Network, checkpointer: Checkpointer) -> None:
    """Ends by raising Stopped."""
    resumed = checkpointer.resumed
    frontier = Frontier(PaperTree(net, run.gap), resumed.open if resumed.stage == "paper" else None)
    checkpointer.describe = lambda: Checkpoint("paper", stage="paper", open=frontier.subtrees())
    run.enter("search", "Algorithm 1")
    workers.search_plans(frontier, on_step=lambda: run.tighten(max(frontier.bound, run.cutoff)))
