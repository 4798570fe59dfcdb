"""What the nodes hold, in one flat array: block after block, and in each a row of lanes for each quantity.

A sweep then needs one address for all that it writes, and no row straddles two lines of the processor's cache.
"""

from models.common import Array
from models.compiling import compiled, inner, unsigned
from models.transient.lanes import LANES, aligned, load, spread, store, with_lane

State = Array
# P and M are the waves that arrive from upstream and from downstream. Each of the `pairs` has a row for its load, and
# then one for its z. Friction has a FAST pair and two slow ones, of which the first keeps the HELD load of both.
PAIR = 2 * LANES
P, M = 0, LANES
WALL, FAST, HELD, SLOW = range(PAIR, 5 * PAIR, PAIR)
# Most blocks do without these, so they come last. H is the head and Q the flow.
CREEP, DRAG, H, Q = range(5 * PAIR, 7 * PAIR, LANES)
STRIDE = 7 * PAIR  # an odd number of pairs spreads those in use over the whole cache


@inner
def blocks_for(reaches: int) -> int:
    """How many hold the nodes. Those beyond the outlet are padding."""
    return reaches // LANES + 1


@compiled
def at_rest(blocks: int) -> State:
    """The steady flow. A spare block comes first, for the waves that leave by the inlet."""
    return aligned((blocks + 1) * STRIDE)


@inner
def place(node: int) -> int:
    """Where a node's first row is."""
    return (node // LANES + 1) * STRIDE + node % LANES


@inner
def value(state: State, row: int, node: int) -> float:
    """One node's."""
    return state[unsigned(place(node) + row)]


@inner
def add(state: State, row: int, node: int, change: float) -> None:
    """Add to one node's value, by writing its whole row. A single float would make the sweep's next load wait."""
    at = place(node - node % LANES) + row
    store(state, at, load(state, at) + with_lane(spread(0.0), node % LANES, change))


@inner
def put(state: State, at: int, row: int, x: float) -> None:
    """Set the value of the node at a `place`, in the same way.

    Merely choosing between the old lanes and the new would compile to a masked store, which is far slower.
    """
    lane = at % unsigned(LANES)
    first, kept = at - lane + unsigned(row), with_lane(spread(1.0), lane, 0.0)
    store(state, first, kept * load(state, first) + with_lane(spread(0.0), lane, x))


@inner
def gather_flows(state: State, flow: int, rows: Array) -> None:
    """Copy out P − M and the row of the `flow` as the first two `rows`, for a friction model's `update`."""
    for block in range(rows.shape[1] // LANES):
        at = (block + 1) * STRIDE
        store(rows[0], block * LANES, load(state, at + P) - load(state, at + M))
        store(rows[1], block * LANES, load(state, at + flow))


@inner
def scatter(state: State, row: int, values: Array) -> None:
    """Set every node's value."""
    for block in range(len(values) // LANES):
        store(state, (block + 1) * STRIDE + row, load(values, block * LANES))
