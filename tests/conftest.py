import pytest

from upframe._hooks import registry
from upframe.plugin import Problem, UncertaintySet

OPTIONAL = {
    "problems": ("problem", Problem, "integral upper_bounds_implied solve within through repair"),
    "sets": (
        "uncertainty",
        UncertaintySet,
        "independent tight_bounds bounds vertices polytope counterpart attained point vertex largest_few "
        "rescaled stacked_counterparts projected_on",
    ),
}


@pytest.fixture
def hide(monkeypatch):
    """Switch off the optional parts of the bundled problems or sets, which must change no answer."""

    def hide(what):
        kind, base, names = OPTIONAL[what]
        for entry in registry.installed().of_kind(kind):
            for name in names.split():
                monkeypatch.setattr(entry.implementation(), name, vars(base)[name])

    return hide
