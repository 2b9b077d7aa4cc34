"""One computed verdict for each published cost, and the findings that follow from a case's results."""

import math
from dataclasses import dataclass

import pandas as pd

from fmsg.model.case import decimals, published_rows
from fmsg.model.errors import listing
from fmsg.model.run import DEFAULT_GAP
from fmsg.report.dossier import Dossier
from fmsg.report.wording import claim, counted

MATCHED, IMPROVED, BELOW = "matched", "improved on", "below the proven bound on this data"
UNREACHED, INCOMPARABLE = "lower than ours, not ruled out", "not comparable"
VERDICTS = (MATCHED, IMPROVED, BELOW, UNREACHED, INCOMPARABLE)


@dataclass(frozen=True)
class Comparison:
    case: str
    method: str
    published_cost: float
    our_cost: float | None
    difference: float | None  # published less ours
    published_seconds: float
    our_seconds: float
    data: str
    verdict: str
    labels: str
    source: str


def printed_precision(cost: float) -> float:
    """One unit of the last printed digit. Trailing zeros count as rounding past five digits."""
    whole = f"{abs(cost):.0f}"
    zeros = min(len(whole) - len(whole.rstrip("0")), max(len(whole) - 5, 0))
    return max(10.0 ** (-decimals(cost) or zeros), DEFAULT_GAP * abs(cost))


def verdict(published: float, cost: float | None, bound: float | None) -> str:
    precision = printed_precision(published)
    if cost is not None and abs(published - cost) <= precision:
        return MATCHED
    if cost is not None and published > cost:
        return IMPROVED
    return BELOW if bound is not None and published < bound - precision else UNREACHED


def _bound(dossier: Dossier) -> float | None:
    return math.inf if dossier.best.status == "infeasible" else dossier.best.lower_bound


def comparisons(dossier: Dossier) -> list[Comparison]:
    best, rows = dossier.best, []
    for row in published_rows(dossier.case):
        data = "edited" if dossier.changed else row["data"]
        comparable = data in ("same", "reconstructed")
        rows.append(
            Comparison(
                case=dossier.case.name,
                method=row["method"],
                published_cost=row["cost"],
                our_cost=best.cost,
                difference=None if best.cost is None else row["cost"] - best.cost,
                published_seconds=row["seconds"],
                our_seconds=best.seconds,
                data=data,
                verdict=verdict(row["cost"], best.cost, _bound(dossier))
                if comparable
                else INCOMPARABLE,
                labels=dossier.labels,
                source="" if pd.isna(row["source"]) else row["source"],
            )
        )
    return rows


def tally(rows: list[Comparison]) -> list[tuple[str, int]]:
    counts = [(word, sum(row.verdict == word for row in rows)) for word in VERDICTS]
    return [(word, count) for word, count in counts if count]


def findings(dossier: Dossier) -> list[str]:
    found = [dossier.best.message[:1].upper() + dossier.best.message[1:] + "."] * bool(
        dossier.best.message
    )
    if dossier.changed:
        found.append(
            f"This differs from the shipped case in {listing(dossier.changed)}, so a comparison"
            " with published values is no longer like for like."
        )
    return (
        found + _below_the_bound(dossier) + _overloads(dossier) + _audits(dossier) + _exact(dossier)
    )


def _below_the_bound(dossier: Dossier) -> list[str]:
    best, found = dossier.best, []
    if best.lower_bound is None or dossier.changed:
        return found
    rows = [
        r
        for r in comparisons(dossier)
        if verdict(r.published_cost, best.cost, best.lower_bound) == BELOW
    ]
    for comparable, ending in (
        (True, "No feasible dispatch of this data costs so little."),
        (False, "The data behind those values is known to differ."),
    ):
        gaps = [
            f"{row.method} by {best.lower_bound - row.published_cost:.{2 if decimals(row.published_cost) < 4 else 4}f}"
            for row in rows
            if (row.verdict != INCOMPARABLE) == comparable
        ]
        if gaps:
            found.append(f"Published below the proven bound, in $/h: {listing(gaps)}. {ending}")
    return found


def _overloads(dossier: Dossier) -> list[str]:
    network, branches = dossier.case.system.network, dossier.best.branches
    if network is None or not branches["loading"].notna().any():
        return []
    at = int(branches["loading"].idxmax())
    worst, rating = branches.iloc[at], network.branches.rating[at]
    line = f"branch {worst['branch']} (bus {worst['from_bus']} to {worst['to_bus']})"
    if network.line_limit != "none":
        binding = int((dossier.best.binding["constraint"] == "rating").sum())
        text = f"Line ratings bind on {counted(binding, 'branch')}; {line} is at its rating of {rating:g}."
        return [text] * bool(binding)
    flow = max(abs(worst["p_from_mw"]), abs(worst["p_to_mw"]))
    text = f"Line ratings are not enforced: {line} carries {flow:.1f} MW against a rating of {rating:g}."
    return [text] * bool(worst["loading"] > 1)


def _audits(dossier: Dossier) -> list[str]:
    infeasible = [name for name, check in dossier.checks.items() if not check.feasible]
    found = [
        f"On this data the published dispatch of {name} costs {check.cost:.4f} $/h, which {claim(check)}."
        for name, check in dossier.checks.items()
        if check.claim_holds is False
    ]
    if infeasible:
        found.append(f"Published dispatches that break limits on this data: {listing(infeasible)}.")
    return found


def _exact(dossier: Dossier) -> list[str]:
    ours = dossier.best
    return [
        f"On equal data F-MSG gives {ours.cost:.4f} $/h in {ours.seconds:.2g} s, and SCIP on the exact"
        f" model gives {run.cost:.4f} $/h in {run.seconds:.2g} s."
        for run in dossier.runs
        if run.method == "exact"
        and run is not ours
        and run.cost is not None
        and ours.cost is not None
    ]
