"""Which plans are the same, so that each is shown once."""

from __future__ import annotations

from upframe._results.data.records import BacktestData, Replay, ResultsData


def grouped_places(results: ResultsData) -> list[list[int]]:
    """The places of the results, grouped where the plan and all that is said of it are the same."""
    groups: dict[str, list[int]] = {}
    for place, result in enumerate(results):
        criteria = [own and own.criteria for own in (result, result.robust_plan, result.before)]
        plan = [result.regime, result.options, result.decision, result.rule and vars(result.rule)]
        groups.setdefault(repr([result.status, result.message, criteria, plan]), []).append(place)
    return list(groups.values())


def distinct_replays(test: BacktestData) -> dict[str, Replay]:
    """Each replay once, under a name such as `plan = robust plan`."""
    groups: list[tuple[list[str], Replay]] = []
    for name, replay in test.replays.items():
        if (names := next((names for names, known in groups if known == replay), None)) is None:
            groups.append(([name], replay))
        else:
            names.append(name)
    return {" = ".join(names): replay for names, replay in groups}
