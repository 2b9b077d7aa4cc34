"""One computed verdict for each published cost."""

import math
from dataclasses import dataclass

import pandas as pd

from fmsg.model.case import decimals, published_rows
from fmsg.model.run import DEFAULT_GAP
from fmsg.report.dossier import Dossier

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
