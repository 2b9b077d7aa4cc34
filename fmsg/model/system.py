"""The problem as solvers see it: equipment in service, with no name and no published value.

Elements refer to each other by position. An absent limit is infinite.
"""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from fmsg.model.arrays import Floats, Ints

Labels = tuple[str, ...]


@dataclass(frozen=True)
class Curves:
    """Cost curves, each valid on one output range of one unit; sorted by unit, then output.

    A curve's sine is zero at its lower end.
    """

    unit: Ints
    lower: Floats
    upper: Floats
    const: Floats
    linear: Floats
    quad: Floats
    valve_amp: Floats  # never negative
    valve_freq: Floats  # rad/MW, never negative


@dataclass(frozen=True)
class Zones:
    """Prohibited open intervals as the user gave them: they may overlap or miss the limits."""

    unit: Ints
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Units:
    ids: Labels
    p_min: Floats
    p_max: Floats
    p_prev: Floats  # NaN when unknown
    ramp_up: Floats
    ramp_down: Floats
    bus: Ints
    q_min: Floats
    q_max: Floats
    q_per_p: Floats  # NaN unless the power factor is fixed

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True)
class Losses:
    """Single-bus loss in MW: P'BP + b0'P + const."""

    b: Floats | None  # symmetric, 1/MW
    b0: Floats
    const: float

    def __call__(self, p: Floats) -> Floats:
        """The loss of one dispatch, or of each row of several."""
        quadratic = 0.0 if self.b is None else ((p @ self.b) * p).sum(axis=-1)
        return p @ self.b0 + self.const + quadratic


@dataclass(frozen=True)
class Buses:
    ids: Labels
    p_load: Floats
    q_load: Floats
    g_shunt: Floats  # MW at 1 pu
    b_shunt: Floats  # MVAr at 1 pu
    v_min: Floats
    v_max: Floats
    fixed_angle_deg: Floats  # NaN where free; every island has at least one

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True)
class Branches:
    ids: Labels
    from_bus: Ints
    to_bus: Ints
    r: Floats
    x: Floats
    b: Floats
    ratio: Floats
    shift_deg: Floats
    rating: Floats
    angle_min_deg: Floats
    angle_max_deg: Floats

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True)
class Controls:
    """Tap ratios (on branches) or SVAR susceptances (on buses) that the solver may set."""

    element: Ints
    lower: Floats
    upper: Floats
    step: Floats  # 0 when continuous

    def __len__(self) -> int:
        return len(self.element)


@dataclass(frozen=True)
class Network:
    base_mva: float
    buses: Buses
    branches: Branches
    taps: Controls
    svars: Controls
    line_limit: Literal["none", "active", "apparent"]


@dataclass(frozen=True)
class System:
    """A network, or a single bus with `demand_mw` and `losses`."""

    units: Units
    curves: Curves
    zones: Zones
    demand_mw: float
    losses: Losses
    network: Network | None = None

    def loaded(self, demand_mw: float | None, load_scale: float) -> "System":
        """This system at another demand (a single bus only), with every load then scaled."""
        net = self.network
        if net is not None:
            p, q = net.buses.p_load * load_scale, net.buses.q_load * load_scale
            net = replace(net, buses=replace(net.buses, p_load=p, q_load=q))
        demand = self.demand_mw if demand_mw is None or net else demand_mw
        return replace(self, demand_mw=demand * load_scale, network=net)

    def element_ids(self) -> dict[str, Labels]:
        """For each field of a point, the labels of the elements that its values belong to."""
        net = self.network
        buses = net.buses.ids if net else ()
        return {
            "p_mw": self.units.ids,
            "q_mvar": self.units.ids if net else (),
            "vm_pu": buses,
            "va_deg": buses,
            "ratio": tuple(net.branches.ids[i] for i in net.taps.element) if net else (),
            "b_pu": tuple(buses[i] for i in net.svars.element) if net else (),
        }


def _nothing() -> Floats:
    return np.empty(0)


@dataclass(frozen=True)
class Point:
    """An operating point. In a start or a user's point, NaN marks a value left out."""

    p_mw: Floats
    q_mvar: Floats = field(default_factory=_nothing)
    vm_pu: Floats = field(default_factory=_nothing)
    va_deg: Floats = field(default_factory=_nothing)
    ratio: Floats = field(default_factory=_nothing)
    b_pu: Floats = field(default_factory=_nothing)
