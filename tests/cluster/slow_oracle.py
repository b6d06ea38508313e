"""A cover that does not finish while a file called `hold` is in the working folder."""

import random
import time
from pathlib import Path

HOLD = Path("hold")


class Cover:
    def __init__(self):
        chance = random.Random(1)
        self.elements = 300
        self.items = [set(chance.sample(range(600), chance.randint(2, 12))) for _ in range(self.elements)]
        self.costs = [chance.uniform(1, 10) for _ in range(self.elements)]

    def value(self, chosen):
        return len(set().union(*(self.items[v] for v in chosen)))

    def gains(self, base, candidates):
        if len(base) > 10 and HOLD.exists():
            time.sleep(0.2)
        covered = set().union(*(self.items[v] for v in base))
        return [len(self.items[v] - covered) for v in candidates]
