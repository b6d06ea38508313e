"""A seeded input in each layout that ranks can read in shares: its lines, and its options."""

import random


def layouts(seed=0, count=200):
    """More elements than a run of 64 for each of three ranks, so that every rank owns some."""
    rng = random.Random(seed)
    sets = [rng.sample(range(1, 61), rng.randint(1, 4)) for _ in range(count)]
    pairs = [(element, item) for element, items in enumerate(sets, 1) for item in items]
    rng.shuffle(pairs)
    edges = [(rng.randint(1, count), rng.randint(1, count)) for _ in range(2 * count)]
    plain = [f"{u} {v}" for u, v in edges]
    listed = [" ".join(map(str, items)) for items in sets]
    odd = ["007", "7", "-3", "99999999999", "Zürich", "site10", "site9", "Site9"]
    return {
        "rail": (
            [
                "# crews",
                f"60 {count}",
                *(f"{len(s) / 2} {len(s)} {t}" for s, t in zip(sets, listed, strict=True)),
            ],
            {"format": "rail"},
        ),
        "fimi": ([*listed[:90], "", "# more", *listed[90:]], {"format": "fimi"}),
        "fimi, hitting set": (listed, {"format": "fimi", "objective": "hitting-set"}),
        "fimi, delimited": (
            [f'{line.replace(" ", ",")},"a b"' for line in listed],
            {"format": "fimi", "delimiter": ","},
        ),
        "edges": (["# Nodes: 200 Edges: 7", *plain[:99], "% more", *plain[99:]], {}),
        "edges, odd labels": ([*plain, *(f"{u} {u}x" for u in odd)], {"objective": "vertex-cover"}),
        "edges, table": (
            ["from,to", *(f"v{u},{rng.choice([v, f'v{v}', *odd])}" for u, v in edges)],
            {"directed": True},
        ),
        "pace": (["c streets", f"p ds {count} {len(edges)}", *plain], {}),
        "pace, vertex cover": ([f"p vc {count} {len(edges)}", *plain], {"objective": "vertex-cover"}),
        "hypergraph": ([f"p hs 60 {count}", *listed], {}),
        "dimacs": ([f"p edge {count} {len(edges)}", *(f"e {u} {v}\nn {u} {u % 5}" for u, v in edges)], {}),
        "mtx": (
            [
                "%%MatrixMarket matrix coordinate real general",
                f"60 {count} {len(pairs)}",
                *(f"{i} {v} {v // 150 / 4 + i % 3}" for v, i in pairs),
            ],
            {},
        ),
        "mtx, graph": (
            ["%%MatrixMarket matrix coordinate pattern symmetric", f"{count} {count} {len(edges)}", *plain],
            {},
        ),
        "pairs": (["element,item", *(f"set {v}, {i}" for v, i in pairs)], {"demand": 2}),
        "pairs, costs": (
            ["element;item;amount;cost", *(f"{v};t{i};{i},5;{v % 7}" for v, i in pairs)],
            {"cost_column": "cost"},
        ),
        "pairs, facility": (
            ["sep=|", "Offers", "element|item|similarity", *(f'{v}|"{i}"|{v / 8}' for v, i in pairs)],
            {"objective": "facility"},
        ),
    }
