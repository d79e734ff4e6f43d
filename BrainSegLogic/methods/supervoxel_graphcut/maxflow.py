"""Maximum flow and minimum cut.

Boykov and Kolmogorov, "An experimental comparison of min-cut/max-flow algorithms for energy
minimization in vision": two search trees grow from the terminals, and are repaired and kept after
each augmentation.
"""

from typing import NamedTuple

import numpy as np

from ...runtime.kernels import inline, kernel

_FREE, _SOURCE, _SINK = 0, 1, 2
_NONE, _ROOT, _ORPHAN = -1, -2, -3  # in place of an arc


class Cut(NamedTuple):
    flow: float
    source_side: np.ndarray  # bool per node: the smallest source side of a minimum cut


class _Search(NamedTuple):
    """Arc ``a`` and arc ``a ^ 1`` are the two directions of one edge."""

    first_arc: np.ndarray  # per node
    next_arc: np.ndarray  # per arc: the next that leaves the same node
    head: np.ndarray  # per arc
    residual: np.ndarray  # per arc
    supply: np.ndarray  # per node: left from the source if positive, to the sink if negative
    tree: np.ndarray
    parent: np.ndarray  # the arc from a node to its parent
    depth: np.ndarray  # steps to the terminal, as found at the time in `checked`
    checked: np.ndarray
    is_active: np.ndarray
    active: np.ndarray  # a ring
    orphans: np.ndarray  # a stack


def minimum_cut(supply: np.ndarray, ends: np.ndarray, capacities: np.ndarray) -> Cut:
    """Cut a graph between its source and its sink.

    Parameters
    ----------
    supply
        Per node, its capacity from the source minus its capacity to the sink.
    ends
        (edges, 2) nodes.
    capacities
        (edges, 2): from the first end to the second, and back.
    """
    nodes = len(supply)
    search = _Search(
        first_arc=np.full(nodes, _NONE, np.int32),
        next_arc=np.empty(ends.size, np.int32),
        head=np.ascontiguousarray(ends[:, ::-1], np.int32).ravel(),
        residual=np.array(capacities, np.float64, order="C").ravel(),
        supply=np.array(supply, np.float64),
        tree=np.zeros(nodes, np.uint8),
        parent=np.full(nodes, _ROOT, np.int32),
        depth=np.ones(nodes, np.int32),
        checked=np.zeros(nodes, np.int64),
        is_active=np.zeros(nodes, bool),
        active=np.empty(nodes + 1, np.int32),
        orphans=np.empty(nodes, np.int32),
    )
    flow = _maximum_flow(search)
    return Cut(flow, search.tree == _SOURCE)


@inline
def _outward(arc: int, side: int) -> int:
    """Of an arc that leads away from a tree's terminal, the direction that carries the flow."""
    return arc if side == _SOURCE else arc ^ 1


@inline
def _activate(node: int, is_active: np.ndarray, active: np.ndarray, back: int) -> int:
    if not is_active[node]:
        is_active[node] = True
        active[back] = node
        back = back + 1 if back + 1 < len(active) else 0
    return back


@kernel
def _maximum_flow(search: _Search) -> float:
    first_arc, next_arc, head, residual, supply, tree, parent, depth, checked = search[:9]
    is_active, active, orphans = search[9:]
    for arc in range(len(head)):
        tail = head[arc ^ 1]
        next_arc[arc], first_arc[tail] = first_arc[tail], arc
    front = back = time = 0
    for node in range(len(supply)):
        if supply[node] != 0:
            tree[node] = _SOURCE if supply[node] > 0 else _SINK
            back = _activate(node, is_active, active, back)

    flow = 0.0
    while front != back:
        # Grow from the first active node until its tree touches the other.
        node = active[front]
        side, arc = tree[node], first_arc[node]
        while side != _FREE and arc != _NONE:
            if residual[_outward(arc, side)] > 0:
                other = head[arc]
                if tree[other] == _FREE:
                    tree[other], parent[other] = side, arc ^ 1
                    depth[other], checked[other] = depth[node] + 1, checked[node]
                    back = _activate(other, is_active, active, back)
                elif tree[other] != side:
                    break
            arc = next_arc[arc]
        if side == _FREE or arc == _NONE:
            is_active[node] = False
            front = front + 1 if front + 1 < len(active) else 0
            continue

        time += 1
        pushed, waiting = _augment(_outward(arc, side), search)
        flow += pushed

        while waiting:
            waiting -= 1
            orphan = orphans[waiting]
            if _adopt(orphan, time, search):
                continue
            # The orphan leaves its tree. Its children are orphans now, and others may regrow it.
            side, arc = tree[orphan], first_arc[orphan]
            tree[orphan] = _FREE
            while arc != _NONE:
                other = head[arc]
                if tree[other] == side:
                    if residual[_outward(arc ^ 1, side)] > 0:
                        back = _activate(other, is_active, active, back)
                    if parent[other] == arc ^ 1:
                        parent[other], orphans[waiting] = _ORPHAN, other
                        waiting += 1
                arc = next_arc[arc]
    return flow


@inline
def _augment(bridge: int, search: _Search) -> tuple[float, int]:
    """Saturate the path over the arc between the trees. Returns the flow and the orphan count."""
    head, residual, supply, parent = search.head, search.residual, search.supply, search.parent
    pushed = residual[bridge]
    for side in (_SOURCE, _SINK):
        node = head[_outward(bridge, side) ^ 1]
        while parent[node] != _ROOT:
            pushed = min(pushed, residual[_outward(parent[node] ^ 1, side)])
            node = head[parent[node]]
        pushed = min(pushed, abs(supply[node]))

    residual[bridge] -= pushed
    residual[bridge ^ 1] += pushed
    count = 0
    for side in (_SOURCE, _SINK):
        node = head[_outward(bridge, side) ^ 1]
        while True:
            up = parent[node]
            if up == _ROOT:
                supply[node] -= pushed if side == _SOURCE else -pushed
                left = supply[node]
            else:
                arc = _outward(up ^ 1, side)
                residual[arc] -= pushed
                residual[arc ^ 1] += pushed
                left = residual[arc]
            if left == 0:
                parent[node], search.orphans[count] = _ORPHAN, node
                count += 1
            if up == _ROOT:
                break
            node = head[up]
    return pushed, count


@inline
def _adopt(orphan: int, time: int, search: _Search) -> bool:
    """Hang an orphan on the neighbour nearest to the terminal, if any still leads there."""
    first_arc, next_arc, head, residual, _, tree, parent, depth, checked = search[:9]
    side, best, best_depth = tree[orphan], _ORPHAN, len(tree) + 1
    arc = first_arc[orphan]
    while arc != _NONE:
        if tree[head[arc]] == side and residual[_outward(arc ^ 1, side)] > 0:
            node, steps = head[arc], 0
            while checked[node] != time and parent[node] >= 0:
                node, steps = head[parent[node]], steps + 1
            if parent[node] != _ORPHAN:
                if parent[node] == _ROOT:
                    depth[node], checked[node] = 1, time
                steps += depth[node]
                if steps < best_depth:
                    best, best_depth = arc, steps
                node = head[arc]
                while checked[node] != time:
                    depth[node], checked[node] = steps, time
                    node, steps = head[parent[node]], steps - 1
        arc = next_arc[arc]
    if best != _ORPHAN:
        parent[orphan], depth[orphan], checked[orphan] = best, best_depth + 1, time
    return best != _ORPHAN
