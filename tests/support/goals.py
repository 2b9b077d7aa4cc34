"""Random single-bus cases with emission curves, goals and reserve, and what must hold of them."""

import numpy as np

import fmsg
from tests.support.single_bus import Reference, random_tables, verdict

TERMS = ["const", "linear", "quad", "exp_amp", "exp_rate"]


def _random_emission(rng, most_mw):
    """Some curves are straight, and some concave in either term."""
    return [
        rng.uniform(0, 100),
        rng.choice([1.0, rng.uniform(-2, 3)], p=[0.2, 0.8]),
        rng.choice([0.0, rng.uniform(0, 0.03), rng.uniform(-0.01, 0)], p=[0.2, 0.6, 0.2]),
        rng.choice([0.0, rng.uniform(0, 2), rng.uniform(-1, 0)], p=[0.3, 0.55, 0.15]),
        rng.uniform(-2, 5) / max(most_mw, 10),
    ]


def emissions(case, p):
    terms = case.tables["units"][[f"emission_{term}" for term in TERMS]].to_numpy(dtype=float)
    const, linear, quad, amp, rate = terms.T
    return (const + linear * p + quad * p * p + amp * np.exp(rate * p)).sum(axis=-1)


def reserves(case, p):
    units = case.tables["units"]
    return np.fmin(units["ramp_up"].to_numpy(), units["p_max"].to_numpy() - p).sum(axis=-1)


def random_goal(seed, most_units):
    """A case and the options to solve it with. Some caps and reserves are just out of reach."""
    (tables, settings), rng = random_tables(seed, most_units), np.random.default_rng([seed, 1])
    units, rows = tables["units"], []
    scale = rng.choice([1.0, 1e-3, 100.0], p=[0.7, 0.15, 0.15])
    for number, most in enumerate(units["p_max"]):
        copy = number and most == units["p_max"][number - 1] and rng.random() < 0.6
        rows.append(rows[-1] if copy else _random_emission(rng, most))
    units[[f"emission_{term}" for term in TERMS]] = np.array(rows) * [*[scale] * 4, 1]
    if rng.random() < 0.3 and settings["demand_mw"] > 1:
        span = units["p_max"] - units["p_min"]
        ramps = span * rng.uniform(0.1, 0.7, len(units))
        units["ramp_up"] = units.get("ramp_up", ramps).fillna(ramps)
        most = min(units["ramp_up"].sum(), units["p_max"].sum() - settings["demand_mw"])
        share = most * rng.uniform(0.6, 1.02) / settings["demand_mw"]
        settings["reserve_share"] = float(np.clip(share, 0, 1))
    case = fmsg.load_case(tables, **settings)
    options = {}
    kind = rng.choice(["cap", "least", "price", "both"], p=[0.65, 0.1, 0.1, 0.15])
    if kind == "least":
        options["objective"] = "emission"
    if kind in ("price", "both"):
        options["emission_price"] = rng.uniform(0, 5) / scale
    if kind in ("cap", "both"):
        most, least = (fmsg.solve(case, objective=name).emission for name in ("cost", "emission"))
        share = rng.choice([rng.random(), 0.0, -0.01], p=[0.9, 0.05, 0.05])
        options["emission_cap"] = 0.0 if least is None else float(least + share * (most - least))
    return case, options


def goal_disagreement(case, options, result, exact=None):
    """What is wrong with a result, by brute force (up to 3 units) and by SCIP's result."""
    reference, cap = Reference(case), options.get("emission_cap", np.inf)
    reserve = case.config.get("reserve_share", 0) * case.config["demand_mw"]

    def value(cost, p, allowance=0.0):
        emitted = emissions(case, p)
        kept = emitted <= cap + 1e-3 * allowance * max(abs(cap), 1e-6) if cap < np.inf else True
        kept &= np.isfinite(cost) & ((reserves(case, p) >= reserve - allowance) | (reserve <= 0))
        priced = cost + options.get("emission_price", 0) * emitted
        return np.where(kept, emitted if "objective" in options else priced, np.inf)

    upper = reference.brute_force(120, value) if len(reference.low) <= 3 else np.inf
    if exact is not None and exact.cost is not None:
        # SCIP's point counts only if it needs none of the audit's tolerance on the cap.
        upper = min(upper, float(value(exact.cost, exact.units["p_mw"].to_numpy(), 1e-10)))
    return verdict(reference, result, upper, exact, lambda cost, p: value(cost, p, 1e-6), slack=10)
