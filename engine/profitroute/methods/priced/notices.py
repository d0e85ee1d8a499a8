"""Why there is no proof and what would bring one, in a planner's words."""

import math

from profitroute.methods.priced import work
from profitroute.methods.priced.params import TableParams
from profitroute.methods.priced.table_design import Budget
from profitroute.tables.graph_size import GraphSize

_MANY_ON_BOARD = "Too many different orders can share a vehicle for a proof"
_EASIER = "a smaller capacity, fewer orders or a dearer lateness"
_MOST_BYTES_WORTH_NAMING = 100e9

DIVERGED = (
    "Some requests take so little time that the bound could serve them over and over. It does without its table "
    "here, so a proof may take much longer. Service times would mend that."
)
NO_TABLE = f"{_MANY_ON_BOARD} in this memory, so the bound is a weak one. More memory would help, as would {_EASIER}."
TOO_SHALLOW = f"{_MANY_ON_BOARD} within these limits. More memory or time would narrow the gap, as would {_EASIER}."
TOO_MANY_ROUTES = (
    "The routes that a proof must compare do not fit in the memory allowed. More memory would narrow the gap."
)


def _duration(seconds: float) -> str:
    return f"{math.ceil(seconds)} seconds" if seconds < 120 else f"{math.ceil(seconds / 60)} minutes"


def too_many_requests(seconds: float) -> str:
    """`seconds` is the time limit that a good bound needs."""
    when = f"in less than {_duration(seconds)}" if seconds < math.inf else "at all"
    return f"With so many orders no proof is tried {when}, so the bound is a weak one. More memory would not help."


def table_too_large(size: GraphSize, budget: Budget, params: TableParams, cores: int) -> str:
    needs = []
    if size.table_bytes > budget.bytes:
        needs.append(f"{math.ceil(1.5 + 1.4 * size.table_bytes / 1e9)} GB of memory")
    if work.table(size) > budget.work:
        needs.append(_duration(work.table(size) / params.share_of_time / cores))
    more = f"about {' and '.join(needs)}, or " if size.table_bytes < _MOST_BYTES_WORTH_NAMING else ""
    return f"{_MANY_ON_BOARD} within these limits, so the bound is a weaker one. A proof would take {more}{_EASIER}."
