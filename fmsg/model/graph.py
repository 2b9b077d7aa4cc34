"""Connectivity of a network."""

import numpy as np

from fmsg.model.arrays import Ints


def islands(bus_count: int, from_bus: Ints, to_bus: Ints) -> Ints:
    """The number of the connected part that each bus belongs to."""
    # SciPy takes longer to import than a single bus takes to solve.
    from scipy.sparse import coo_array, csgraph

    graph = coo_array((np.ones(len(from_bus)), (from_bus, to_bus)), shape=(bus_count, bus_count))
    return csgraph.connected_components(graph, directed=False)[1].astype(np.intp)
