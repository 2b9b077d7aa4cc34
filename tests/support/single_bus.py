"""Random single-bus cases with every feature, and a brute-force reference that uses only tables."""

import itertools
from types import SimpleNamespace

import numpy as np
import pandas as pd

import fmsg

COSTS = ["cost_const", "cost_linear", "cost_quad", "valve_amp", "valve_freq"]


def _random_cost(rng, span):
    valve = rng.random() < 0.5
    return {
        "cost_const": rng.uniform(0, 300),
        "cost_linear": rng.choice(
            [10.0, rng.uniform(5, 30), rng.uniform(-10, 5)], p=[0.3, 0.6, 0.1]
        ),
        "cost_quad": rng.choice(
            [0.0, rng.uniform(0, 0.05), rng.uniform(-0.02, 0)], p=[0.2, 0.6, 0.2]
        ),
        "valve_amp": rng.uniform(1, 200) * valve,
        "valve_freq": rng.uniform(1, 12) / max(span, 10) * valve,
    }


def _random_unit(rng):
    low = float(rng.choice([0, rng.integers(5, 100), -rng.integers(5, 40)], p=[0.25, 0.7, 0.05]))
    span = float(rng.integers(20, 250) * (rng.random() > 0.05))
    unit, zones, fuels = {"p_min": low, "p_max": low + span}, [], []
    if span and rng.random() < 0.25:
        cuts = [
            low,
            *np.sort(rng.uniform(low, low + span, rng.integers(1, 3))).round(1),
            low + span,
        ]
        fuels = [
            {"p_lower": a, "p_upper": b, **_random_cost(rng, span)}
            for a, b in itertools.pairwise(cuts)
        ]
    else:
        unit |= _random_cost(rng, span)
    if rng.random() < 0.3:
        ramps = rng.uniform(0.2, 0.8, 2) * span
        unit |= {
            "p_prev": round(low + rng.random() * span, 1),
            "ramp_up": ramps[0],
            "ramp_down": ramps[1],
        }
    for _ in range(rng.choice([0, 0, 1, 2, 3]) if span else 0):
        lower = round(low + rng.uniform(-0.1, 1) * span)
        zones.append({"lower": lower, "upper": lower + round(rng.uniform(0.02, 0.25) * span)})
    return unit, zones, fuels


def random_case(seed, most_units):
    tables, settings = random_tables(seed, most_units)
    return fmsg.load_case(tables, **settings)


def random_tables(seed, most_units):
    """Some units are copies or near copies of the one before, and some demands are at an edge."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(1, most_units + 1))
    rows = {"units": [], "zones": [], "fuels": []}
    for number in range(count):
        if number == 0 or rng.random() > 0.3:
            unit, zones, fuels = _random_unit(rng)
        elif not fuels:
            unit = unit | {"cost_linear": unit["cost_linear"] + rng.choice([0, 1e-7, -1e-3])}
        for name, own in (("units", [unit]), ("zones", zones), ("fuels", fuels)):
            rows[name] += [{"unit": f"u{number}", **row} for row in own]
    tables = {name: pd.DataFrame(own) for name, own in rows.items() if own}
    ids, settings = tables["units"]["unit"], {}
    if rng.random() < 0.35:
        root = rng.normal(size=(count, count))
        b = (root + root.T if rng.random() < 0.2 else root @ root.T) * 4e-5 / count
        tables["loss_b"] = pd.DataFrame(b, index=ids, columns=ids.tolist())
        tables["loss_b0"] = pd.DataFrame({"unit": ids, "b0": rng.uniform(-0.01, 0.02, count)})
        settings["loss_const_mw"] = rng.uniform(0, 2)
    reference = Reference(_as_loaded(tables, settings))
    kind = rng.choice(["inside", "bottom", "top", "corners"], p=[0.7, 0.08, 0.08, 0.14])
    p = {
        "inside": reference.low + (reference.high - reference.low) * rng.random(count),
        "bottom": reference.low,
        "top": reference.high,
        "corners": np.array([rng.choice(reference.corners(i)) for i in range(count)]),
    }[kind]
    return tables, settings | {"demand_mw": float(p.sum() - reference.loss(p))}


def _as_loaded(tables, settings):
    """What `Reference` needs of a case, without the time that loading one takes."""
    columns = ["unit", "p_min", "p_max", "p_prev", "ramp_up", "ramp_down", *COSTS]
    tables = tables | {"units": tables["units"].reindex(columns=columns)}
    if "loss_b" in tables:
        tables["loss_b"] = pd.DataFrame({"b": tables["loss_b"].to_numpy().ravel()})
    return SimpleNamespace(tables=tables, config=settings)


class Reference:
    """The problem as the case's tables state it."""

    def __init__(self, case):
        self.case, units = case, case.tables["units"]
        self.low = np.fmax(units["p_min"], units["p_prev"] - units["ramp_down"]).to_numpy()
        self.high = np.fmin(units["p_max"], units["p_prev"] + units["ramp_up"]).to_numpy()
        self.zones, self.curves = [], []
        for _, unit in units.iterrows():
            zones, fuels = (self._own(name, unit["unit"]) for name in ("zones", "fuels"))
            self.zones.append([(zone["lower"], zone["upper"]) for zone in zones])
            rows = fuels or [{**unit, "p_lower": unit["p_min"], "p_upper": unit["p_max"]}]
            keys = ["p_lower", "p_upper", *COSTS]
            self.curves.append(np.nan_to_num([[row[key] for key in keys] for row in rows]))
        count = len(units)
        self.b, self.b0 = np.zeros((count, count)), np.zeros(count)
        if "loss_b" in case.tables:
            self.b = case.tables["loss_b"]["b"].to_numpy().reshape(count, count)
        if "loss_b0" in case.tables:
            self.b0 = case.tables["loss_b0"]["b0"].to_numpy()

    def _own(self, table, unit):
        rows = self.case.tables[table].to_dict("records") if table in self.case.tables else []
        return [row for row in rows if row["unit"] == unit]

    def loss(self, p):
        return (
            ((p @ self.b) * p).sum(axis=-1) + p @ self.b0 + self.case.config.get("loss_const_mw", 0)
        )

    def corners(self, i):
        found = [self.low[i], self.high[i], *np.ravel(self.zones[i])]
        for lower, upper, *_, freq in self.curves[i]:
            found += [lower, upper, *(np.arange(lower, upper, np.pi / freq) if freq else [])]
        return np.unique(np.clip(found, self.low[i], self.high[i]))

    def unit_cost(self, i, p):
        """Infinite where the output is not allowed."""
        cost = np.full(np.shape(p), np.inf)
        for lower, upper, const, linear, quad, amp, freq in self.curves[i]:
            value = const + linear * p + quad * p * p + abs(amp * np.sin(freq * (lower - p)))
            cost = np.where(
                (p >= lower - 1e-10) & (p <= upper + 1e-10), np.minimum(cost, value), cost
            )
        barred = (p < self.low[i] - 1e-10) | (p > self.high[i] + 1e-10)
        for lower, upper in self.zones[i]:
            barred |= (p > lower + 1e-10) & (p < upper - 1e-10)
        return np.where(barred, np.inf, cost)

    def brute_force(self, samples, value=lambda cost, p: cost):
        """The least value on a grid through all corners, with each unit in turn balancing."""
        count, best = len(self.low), np.inf
        grids = [
            np.union1d(self.corners(i), np.linspace(self.low[i], self.high[i], samples))
            for i in range(count)
        ]
        for slack in range(count):
            axes = [[0.0] if i == slack else grid for i, grid in enumerate(grids)]
            p = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, count)
            for _ in range(25 if self.b.any() or self.b0.any() else 1):
                p[:, slack] += self.case.config["demand_mw"] + self.loss(p) - p.sum(axis=1)
            cost = sum(self.unit_cost(i, p[:, i]) for i in range(count))
            with np.errstate(all="ignore"):
                best = min(best, value(cost, p).min())
        return best


def disagreement(case, result, exact=None):
    """What is wrong with an F-MSG result, by brute force (up to 3 units) and by SCIP's result."""
    reference = Reference(case)
    upper = reference.brute_force(120) if len(reference.low) <= 3 else np.inf
    if exact is not None and exact.cost is not None:
        upper = min(upper, exact.cost)
    return verdict(reference, result, upper, exact)


def verdict(reference, result, upper, exact, worth=lambda cost, p: cost, slack=1.0):
    """What is wrong with a result, given a feasible value. `slack` multiplies two tolerances."""
    lower = -np.inf
    if exact is not None and (exact.status == "infeasible" or exact.lower_bound is not None):
        lower = np.inf if exact.status == "infeasible" else exact.lower_bound
    if result.status == "infeasible":
        return f"called infeasible, but {upper} is feasible" if np.isfinite(upper) else None
    if result.status != "optimal":
        return f"ended {result.status}: {result.message}"
    p, size = result.units["p_mw"].to_numpy(), max(abs(result.objective), 1.0)
    cost = sum(float(reference.unit_cost(i, output)) for i, output in enumerate(p))
    if abs(p.sum() - reference.loss(p) - reference.case.config["demand_mw"]) > 1e-6:
        return "out of balance"
    if not abs(cost - result.cost) <= 1e-9 * max(abs(cost), 1.0):
        return f"reports {result.cost}, but costs {cost}"
    if not abs(worth(cost, p) - result.objective) <= 1e-9 * size:
        return f"reports {result.objective}, but is worth {worth(cost, p)}"
    if result.lower_bound > upper + slack * 1e-10 * size + 1e-7:
        return f"the bound {result.lower_bound} exceeds the feasible value {upper}"
    if result.objective < lower - slack * 1e-6 * size:
        return f"SCIP's bound {lower} exceeds the feasible value {result.objective}"
    return None


def like_units(seed, count, losses, spread=0.0):
    """Copies of one or two valve-point units. `losses` is "b0" or "b"; costs vary by `spread`."""
    rng = np.random.default_rng(seed)
    kinds = [(60, 180, 240, 7.74, 0.00324, 150, 0.063), (40, 120, 126, 8.6, 0.00284, 100, 0.084)]
    rows = [kinds[number % (1 + seed % 2)] for number in range(count)]
    units = pd.DataFrame(rows, columns=["p_min", "p_max", *COSTS], dtype=float)
    units[COSTS] *= 1 + spread * rng.uniform(-1, 1, (count, len(COSTS)))
    ids = [f"u{number}" for number in range(count)]
    tables = {"units": units.assign(unit=ids)}
    if losses == "b0":
        tables["loss_b0"] = pd.DataFrame({"unit": ids, "b0": rng.uniform(0, 0.02, count).round(4)})
    else:
        root = rng.normal(size=(count, count))
        tables["loss_b"] = pd.DataFrame(root @ root.T * 1e-4 / count, index=ids, columns=ids)
    share = rng.uniform(0.25, 0.7)
    demand = share * units["p_max"].sum() + (1 - share) * units["p_min"].sum()
    return fmsg.load_case(tables, demand_mw=round(demand, 1), labels=["synthetic"])
