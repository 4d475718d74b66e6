"""A matrix of the longest paths between all nodes, which is kept up as arcs are added."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from robotorder.clock import Clock

DIRECT = -1


class Graph:
    """`through` has a node that lies on each longest path, or DIRECT."""

    def __init__(self, lengths: NDArray[np.float64], through: NDArray[np.int16]) -> None:
        self.lengths, self.through = lengths, through

    def copy(self) -> Graph:
        return Graph(self.lengths.copy(), self.through.copy())

    def gains(self, arcs: NDArray[np.int64]) -> NDArray[np.float64]:
        """By how much each would lengthen the longest path between its two nodes."""
        gains: NDArray[np.float64] = arcs[..., 2] - self.lengths[arcs[..., 0], arcs[..., 1]]
        return gains

    def add(self, first: int, second: int, ticks: int) -> None:
        lengths = self.lengths
        rows = np.flatnonzero(lengths[:, first] + ticks > lengths[:, second])
        columns = np.flatnonzero(ticks + lengths[second] > lengths[first])
        block = np.ix_(rows, columns)
        longer = lengths[rows, first, None] + ticks + lengths[second, columns]
        gains = longer > lengths[block]
        through = np.where(rows == first, second, first)[:, None]
        self.through[block] = np.where(gains, through, self.through[block])
        self.through[first, second] = DIRECT
        lengths[block] = np.maximum(longer, lengths[block])

    def close(self, clock: Clock) -> bool:
        """Floyd's algorithm. False if there is a circuit of positive length."""
        for node in range(len(self.lengths)):
            clock.check()
            longer = self.lengths[:, node, None] + self.lengths[node]
            gains = longer > self.lengths
            np.copyto(self.lengths, longer, where=gains)
            np.copyto(self.through, node, where=gains)
        return not self.lengths.diagonal().any()

    def path(self, first: int, last: int) -> list[int]:
        nodes, ahead = [first], [last]
        while ahead:
            between = int(self.through[nodes[-1], ahead[-1]])
            if between == DIRECT:
                nodes.append(ahead.pop())
            else:
                ahead.append(between)
        return nodes
