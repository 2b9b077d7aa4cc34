"""`fmsg.solve`: choose the solver, run it within its budget and have its answer audited."""

import math
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Literal

from fmsg.api.loading import Source, as_case
from fmsg.api.request import Request
from fmsg.api.results import audited_result
from fmsg.api.starting import Start, initial_point
from fmsg.dispatch.solve import impossible_demand, solve_single_bus
from fmsg.model.case import Case
from fmsg.model.pieces import stranded_units
from fmsg.model.result import Result
from fmsg.model.run import DEFAULT_GAP, SMALLEST_GAP, Budget, Outcome, Overrides, Progress
from fmsg.model.system import Point, System


def solve(
    case: Case | Source,
    *,
    start: str | None = None,
    demand: float | None = None,
    settings: Literal["default", "paper"] | Mapping[str, float] = "default",
    method: Literal["fmsg", "exact"] = "fmsg",
    gap: float = DEFAULT_GAP,
    time_limit: float | None = None,
    bound: bool = True,
    progress: Callable[[Progress], object] | None = None,
    out: str | Path | None = None,
) -> Result:
    """Solve a case and audit the answer. An infeasible case is a result, not an error.

    `case` is a `Case` or whatever `load_case` reads. `demand` replaces a single bus's, in MW.
    `settings` may be a dict that overrides some of the default ones. `method="exact"` uses SCIP.
    `gap` is relative and `time_limit` in seconds; at the limit, or on Ctrl-C, the best point so
    far is returned. `bound=False` skips a network's relaxation. `progress` is called at most ten
    times a second, and once at the end. `out` is a folder for Parquet tables and an HTML report.
    """
    case = as_case(case)
    name, tuning = ("custom", settings) if isinstance(settings, Mapping) else (settings, {})
    request = Request(
        start=start,
        demand_mw=demand,
        settings=name,
        base="default" if isinstance(settings, Mapping) else settings,
        tuning=tuning,
        method=method,
        gap=gap,
        time_limit=time_limit,
        bound=bound,
    )
    if out is None:
        return run_request(case, request, progress=progress, interruptible=True)
    from fmsg.api.saving import require_room, save

    require_room(Path(out), case)
    result = run_request(case, request, progress=progress, interruptible=True)
    save(Path(out), case, result)
    return result


def run_request(
    case: Case,
    request: Request,
    start: Start | None = None,
    *,
    progress: Callable[[Progress], object] | None = None,
    interruptible: bool = False,
) -> Result:
    """A study's jobs are not interruptible, so that a cancelled one leaves no result."""
    system, overrides = request.system(case), request.overrides(case)
    start = start or initial_point(case, request)
    find_causes, solver = _solver(system, start.point, overrides, request)
    limit = math.inf if request.time_limit is None else request.time_limit
    budget = Budget(max(request.gap, SMALLEST_GAP), limit, progress)
    with _stopping_on_ctrl_c(budget, interruptible):
        causes = stranded_units(system) or find_causes(system)
        outcome = Outcome(infeasible=True, message="; ".join(causes)) if causes else solver(budget)
    result = audited_result(case, request, start, outcome, budget)
    if progress is not None:
        progress(Progress(result.seconds, result.cost, result.lower_bound, result.gap))
    return result


def _solver(
    system: System, start: Point, overrides: Overrides, request: Request
) -> tuple[Callable[[System], list[str]], Callable[[Budget], Outcome]]:
    """The quick test for infeasibility, and the solver. Each is imported only when needed."""
    if system.network is not None:
        from fmsg.grid.solve import solve_network, unsupplied_islands

        return unsupplied_islands, partial(
            solve_network, system, start, overrides, bound=request.bound
        )
    if request.method == "exact":
        from fmsg.reference.solve import solve_exactly

        return impossible_demand, partial(solve_exactly, system)
    return impossible_demand, partial(solve_single_bus, system, start, overrides)


@contextmanager
def _stopping_on_ctrl_c(budget: Budget, wanted: bool) -> Iterator[None]:
    """The first Ctrl-C asks the solver to stop; a second one does what it usually does."""
    usual = signal.getsignal(signal.SIGINT)
    if (
        not wanted
        or not callable(usual)
        or threading.current_thread() is not threading.main_thread()
    ):
        yield
        return

    def stop(*_: object) -> None:
        budget.stopped = "interrupt"
        signal.signal(signal.SIGINT, usual)

    signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
