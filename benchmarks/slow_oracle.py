"""A weighted coverage function that computes for 1 ms a query."""

import random
from time import perf_counter


class Slow:
    def __init__(self) -> None:
        chance = random.Random(0)
        self.elements = 1000
        self.costs = [chance.uniform(1, 10) for _ in range(self.elements)]
        self.sets = [set(chance.sample(range(400), chance.randint(4, 20))) for _ in range(self.elements)]

    def value(self, chosen: frozenset[int]) -> int:
        done = perf_counter() + 1e-3
        value = len(set().union(*(self.sets[v] for v in chosen)))
        while perf_counter() < done:
            pass
        return value
