"""The whole audit of one point."""

import math
from dataclasses import dataclass

import numpy as np

from fmsg.audit.limits import Limit, Row
from fmsg.audit.network import Flows, branch_flows, network_limits
from fmsg.audit.units import single_bus_balance, single_bus_loss, unit_costs, unit_limits
from fmsg.model.arrays import Floats
from fmsg.model.system import Point, System

SINGLE_BUS_TOLERANCE_MW = 1e-6
NETWORK_TOLERANCE_MW = 1e-4
BINDING_MW = 1e-3


@dataclass(frozen=True)
class Audit:
    unit_costs: Floats
    loss_mw: float
    limits: list[Limit]
    flows: Flows | None

    @property
    def cost(self) -> float:
        return math.fsum(self.unit_costs)

    @property
    def max_violation(self) -> float:
        excess = np.concatenate([limit.excess for limit in self.limits])
        return abs(float(excess.max(initial=0.0)))  # never -0.0

    def violations(self, tolerance_mw: float) -> list[Row]:
        return [row for limit in self.limits for row in limit.violations(tolerance_mw)]

    def binding(self) -> list[Row]:
        return [row for limit in self.limits for row in limit.binding(BINDING_MW)]


def solver_tolerance(system: System) -> float:
    """The largest violation, in MW, with which a solver's point may be reported."""
    return NETWORK_TOLERANCE_MW if system.network else SINGLE_BUS_TOLERANCE_MW


def audit(system: System, point: Point) -> Audit:
    """On a network, the point must hold every voltage, angle and control."""
    p = point.p_mw
    with np.errstate(all="ignore"):
        costs, limits = unit_costs(system, p), unit_limits(system, p)
        if system.network is None:
            limits.insert(0, single_bus_balance(system, p))
            return Audit(costs, single_bus_loss(system, p), limits, None)
        flows = branch_flows(system.network, point)
        limits += network_limits(system, point, flows)
        return Audit(costs, float(p.sum() - system.demand_mw), limits, flows)
