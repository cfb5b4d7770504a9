"""Studies small enough to work out by hand.

Three roads join two towns. Their intervals are, with each one's worst case and regret:

    today   ridge [5, 8]: 8, 7      ford [1, 10]: 10, 5     toll [6, 12]: 12, 11
    other   ridge [6, 12]: 12, 11   ford [1, 10.5]: 10.5, 4.5, and toll as today
"""

TAG = "<img src=x onerror=document.title='run'>"
ROADS = ["ridge", "ford", "toll"]


def roads(other=TAG):
    change = {"on": "cost", "lower": {"ridge": 6}, "upper": {"ridge": 12, "ford": 10.5}}
    return {
        "problem": {
            "name": "spp",
            "arcs": [{"id": name, "tail": "home", "head": "work", "cost": 6} for name in ROADS],
            "source": "home",
            "target": "work",
        },
        "uncertainty": [{"set": "interval", "lower": [5, 1, 6], "upper": [8, 10, 12]}],
        "regimes": [{"name": "today"}, {"name": other, "changes": [change]}],
    }


def investments():
    study = roads()
    del study["regimes"]
    paving = {"name": "pave", "activation_cost": 1.5, "changes": [{"on": "cost", "upper": {"ford": 4}}]}
    return study | {"investments": {"budget": 2, "options": [paving]}}


def observed():
    """The first four days give ridge [5, 8], ford [1, 10] and toll [6, 12]."""
    days = [(5, 10, 6), (8, 1, 12), (6, 2, 7), (7, 3, 8), (9, 2, 7), (6, 7, 8), (None, 3, 9), (7, 4, 9)]
    study = roads()
    del study["regimes"]
    samples = [dict(zip(ROADS, day, strict=True)) for day in days]
    return study | {"uncertainty": [{"set": "interval", "samples": samples}]}


def packing(capacity=9):
    items = [("tent", 6, 4), ("stove", 5, 3), ("book", 2, 3)]
    return {
        "problem": {
            "name": "knapsack",
            "items": [{"id": name, "utility": utility, "weight": weight} for name, utility, weight in items],
            "capacity": capacity,
        },
        "uncertainty": [{"set": "interval", "on": "weight", "lower": [3, 3, 3], "upper": [5, 3.5, 3]}],
    }


def shipping():
    """One unit goes by two arcs. A share `t` by air has worst case 6 - 2t and best case 1 + 2t."""
    arcs = [{"id": name, "tail": "mill", "head": "shop", "cost": 3} for name in ("air", "sea")]
    nodes = [{"id": "mill", "supply": 1, "x": 10, "y": 20}, {"id": "shop", "supply": -1, "x": 13, "y": 21}]
    return {
        "problem": {"name": "flow", "arcs": arcs, "nodes": nodes},
        "uncertainty": [{"set": "interval", "on": "cost", "lower": [3, 1], "upper": [4, 6]}],
    }
