"""One search from start to end: its first plans, its workers, its method and its result."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from profitroute.address_space import address_space_left, is_out_of_memory
from profitroute.heuristic.greedy import greedy_routes
from profitroute.kernels.compiled import frozen
from profitroute.master.quota import Quota
from profitroute.methods.priced import work
from profitroute.methods.priced.params import Params
from profitroute.model.instance import Instance
from profitroute.model.plan import Routes, named_routes
from profitroute.model.result import Result, StopReason
from profitroute.parallel.job_log import JobLog
from profitroute.parallel.ray.link import WORKER_BYTES
from profitroute.parallel.ray.session import caller_started_ray
from profitroute.route.lattice import with_lattice
from profitroute.route.network import Network, build_network
from profitroute.runtime.appraisal import Appraiser, checked_plan, model_routes
from profitroute.runtime.checkpointer import Checkpointer
from profitroute.runtime.compilation import compile_kernels, is_compiled
from profitroute.runtime.options import Options
from profitroute.runtime.outcome import conclude, discard_false_bound
from profitroute.runtime.process import interrupt_as_stop, one_blas_thread
from profitroute.runtime.resources import free_memory, usable_cores
from profitroute.runtime.run import Run, Stopped
from profitroute.runtime.state import Case
from profitroute.runtime.trace import Trace
from profitroute.runtime.workers import RayUse, Workers
from profitroute.tables.simple import simple_bound, worst_value

_SHARE_OF_FREE_MEMORY = 0.6
_SHARE_OF_ADDRESS_SPACE, _ADDRESSES_OF_A_WORKER = 0.3, 250e6  # graphs and threads reserve more than they fill
_WORKERS_SHARE_OF_MEMORY = 0.3
_ENGINE_BYTES = 300e6  # numba, HiGHS, the kernels and their scratch space
_FUTURES_BYTES, _LAWS_BYTES, _REQUESTS_THAT_FILL_THEM = 60e6, 100e6, 30  # for each worker, if vehicles wait


def attempt(
    run: Run, instance: Instance, options: Options, params: Params, starts: Sequence[Routes], jobs: JobLog | None
) -> Result:
    """`starts` are plans in the search's own numbers. Those that break a rule are passed over."""
    net = with_lattice(build_network(instance))
    run.state.cases, run.state.worst = [Case(Quota(tuple(net.kinds["vehicles"].tolist())))], worst_value(net)
    if run.bonus:
        forced = frozen([index in instance.forced for index in range(net.n)], np.bool_)
        net = net._replace(revenue=frozen(net.revenue + run.bonus.by_request), required=forced)
    ids = [request.id for request in instance.requests]
    run.describe_routes = lru_cache(1)(lambda routes: named_routes(model_routes(instance, routes), ids))
    if options.rewards:
        run.state.first_rewards = np.array([options.rewards.get(name, np.nan) for name in ids])
    if net.rules.lattice:
        appraise = Appraiser(instance)
        run.use_lattice(lambda plan: run.with_bonus(appraise(plan)))
    checkpointer = None if options.checkpoint is None else Checkpointer(run, instance, options.checkpoint)
    wanted = options.memory * 1e9 if options.memory else _SHARE_OF_FREE_MEMORY * free_memory()
    allowed = int(min(wanted, _ENGINE_BYTES + _SHARE_OF_ADDRESS_SPACE * address_space_left()))
    count = options.workers or (1 if _repeats_only_alone(options) else _default_workers(net, allowed))
    if options.iterations is not None:
        run.most_work = options.iterations * work.annealing_step(net)
    if count > 1 and _repeats_only_alone(options):
        run.notify("With several workers a proof takes another path each time, so --iterations does not repeat it.")
    has_trees = options.method != "heuristic" or (net.n >= params.annealing.large_plan and options.iterations is None)
    if options.address is not None and not has_trees:
        run.notify("The heuristic method searches no tree here, so it does not use the cluster at --address.")
    if options.memory and wanted < (least := _fixed_bytes(net, count)):
        run.notify(f"The engine needs about {least / 1e9:.2g} GB here, more than the {options.memory:g} GB allowed.")
    ray = _ray_use(options.ray and has_trees, options.workers, options.address)
    workers = Workers(
        run, count, ray=ray, memory=allowed, address=options.address, most_tasks=options.workers, log=jobs
    )
    trace, is_plain = Trace(run, workers, options.log), options.method == "paper"
    # A plan and a bound before anything is compiled, so that a run has both however soon it stops.
    greedy = greedy_routes(net) if params.annealing.is_on and not is_plain else None
    for routes in (checkpointer.routes if checkpointer else None, *starts, (), greedy):
        if routes is not None:
            run.offer(run.with_bonus(checked_plan(instance, routes)))
    if greedy and run.objective is None:
        run.note_attempt(net, greedy)
    run.tighten(_all_revenue(net) if is_plain else simple_bound(net))
    reason: StopReason = "interrupted"
    with workers, interrupt_as_stop(run), one_blas_thread():
        try:
            run.check()
            if not is_compiled():
                compile_kernels(run, usable_cores())
            if ray == "always":
                workers.start_ray()
            _search(run, workers, net, params, trace, allowed, options.seed)
        except Stopped as stopped:
            reason = stopped.reason
        except KeyboardInterrupt:
            checkpointer = None  # it may have struck between two halves of a change, so the last file stays
        except Exception as error:
            if not is_out_of_memory(error):
                raise
            reason, checkpointer = "out of memory", None  # likewise
            run.notify("The memory ran out, so the search ended early. A lower --memory, or fewer workers, may help.")
        if discard_false_bound(run, reason, _plain_bounds(net)):
            reason, run.state.round, run.state.cases = "internal error", None, []
        if checkpointer:
            checkpointer.save()
        run.release()
    if options.rewards is not None and run.state.cases and run.state.case.centre is not None:
        options.rewards.update(zip(ids, (net.revenue - run.state.case.centre[: net.n]).tolist(), strict=True))
    return conclude(instance, run, workers, reason)


def _repeats_only_alone(options: Options) -> bool:
    return options.iterations is not None and options.method != "heuristic"


def _ray_use(ray: bool, workers: int | None, address: str | None) -> RayUse:
    if not ray:
        return "never"
    return "always" if address is not None or (workers > 1 if workers else caller_started_ray()) else "when long"


def _plain_bounds(net: Network) -> Iterator[float]:
    """Those that rest on no search: the best margins, and all the revenue."""
    yield simple_bound(net)
    yield _all_revenue(net)


def _all_revenue(net: Network) -> float:
    return float(np.maximum(net.revenue, 0.0).sum())


def _scratch_bytes(net: Network) -> float:
    """Of each worker."""
    each = _FUTURES_BYTES * net.rules.waits + _LAWS_BYTES * (net.rules.lattice > 0)
    return each * min(1.0, net.n / _REQUESTS_THAT_FILL_THEM)


def _fixed_bytes(net: Network, workers: int) -> float:
    return _ENGINE_BYTES + 8 * net.cost.nbytes + workers * _scratch_bytes(net)


def _default_workers(net: Network, memory: float) -> int:
    """One for each core, unless they would leave the table too little."""
    by_memory = _WORKERS_SHARE_OF_MEMORY * memory / (WORKER_BYTES + _scratch_bytes(net))
    return int(min(usable_cores(), max(4, by_memory), max(1, address_space_left() / _ADDRESSES_OF_A_WORKER)))


def _search(run: Run, workers: Workers, net: Network, params: Params, trace: Trace, memory: float, seed: int) -> None:
    if run.state.method == "paper":
        from profitroute.methods.paper import search_paper

        search_paper(run, workers, net, trace)
    elif run.state.method == "heuristic":
        from profitroute.methods.heuristic import search_heuristic

        search_heuristic(run, workers, net, params, trace, seed)
    else:
        from profitroute.methods.priced.actions import search_priced

        spare = memory - workers.overhead_bytes() - _fixed_bytes(net, workers.count)
        search_priced(run, workers, net, params, trace, spare, seed)
