"""The bundled uncertainty sets."""

from typing import Any

from upframe.plugin import Key, Plugin, hookimpl

CENTER = Key("center", "vector", "the values that the set is built around (nominal)")
FACTORS = Key("factors", "vectors", "the ways in which the values move together, a vector each")
FIT = (
    Key("samples", "samples", "observations to fit the set to, wide or long"),
    Key("coverage", "number", "the share of the observations to hold (1)"),
)
CLIP = Key("clip", "flag", "keep a fitted set within each id's observed range (where it would pass zero)")

SETS: dict[str, tuple[str, *tuple[Key, ...]]] = {
    "interval": (
        "Each entry between its own bounds",
        Key("lower", "vector", "each entry's least value (nominal)"),
        Key("upper", "vector", "each entry's greatest value (nominal)"),
        Key("relative", "vector", "in place of bounds: the centre plus or minus this share of its size"),
        CENTER,
        *FIT,
    ),
    "box": ("A centre plus factors, each times a number from -1 to 1", CENTER, FACTORS, *FIT, CLIP),
    "budget": (
        "A centre plus deviations, of which only gamma occur",
        CENTER,
        Key("deviation", "vector", "how far each entry can move"),
        Key(
            "relative",
            "vector",
            "in place of deviation: this share of the centre's size",
            replaces="deviation",
        ),
        Key(
            "factors",
            "vectors",
            "in place of deviation: ways to move together, of which gamma occur",
            replaces="deviation",
        ),
        Key("gamma", "number", "how many entries move in all; may be fractional"),
        Key("kind", "text", "how gamma is spent (at-most)", choices=("at-most", "exactly", "two-sided")),
        *FIT,
    ),
    "scenarios": ("One of a list of vectors", Key("values", "vectors", "the scenarios, a vector each"), *FIT),
    "polyhedron": (
        "A centre plus factors times u, where A u <= b",
        CENTER,
        FACTORS,
        Key("A", "other", "a row for each inequality, with an entry for each factor", required=True),
        Key("b", "other", "the right-hand side of each inequality", required=True),
    ),
    "ellipsoid": (
        "A centre plus factors times u, where u is no longer than the radius",
        CENTER,
        FACTORS,
        Key("radius", "number", "the greatest Euclidean length of u (1)"),
        *FIT,
        CLIP,
    ),
    "intersection": (
        "The values that lie in each of several sets",
        Key("of", "other", "the sets, each without `on`", required=True),
    ),
}


@hookimpl
def upframe_uncertainty_sets() -> list[Plugin[Any]]:
    return [
        Plugin(name, summary, f"upframe_uncertainty.{name}:{name.title()}", keys=tuple(keys))
        for name, (summary, *keys) in SETS.items()
    ]
