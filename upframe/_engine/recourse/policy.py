"""Choosing the policy of a call, and applying it to each regime."""

from __future__ import annotations

from upframe._base.errors import UnsupportedError
from upframe._core.recourse import AFFINE, EXACT, STATIC
from upframe._core.regime import Regime
from upframe._engine.recourse.affine.policy import affine_regime
from upframe._engine.recourse.affine.terms import free_rules
from upframe._engine.recourse.exact.policy import exact_regime
from upframe._study.settings import IgnoredSettingError, Settings
from upframe._study.study import Study


def policy_of(study: Study, settings: Settings) -> str:
    if not study._waiting:
        if settings.policy in (EXACT, AFFINE):
            raise IgnoredSettingError(
                f"policy: no decision waits, so {settings.policy!r} would be ignored. Name those that do in "
                "`recourse` (--recourse)."
            )
        return STATIC
    if settings.policy == EXACT and study._sees_a_part:
        raise UnsupportedError(
            "The policy 'exact' needs each waiting decision to see the whole realisation, and here some see only "
            "a part. Use the policy 'affine', or leave out `sees` and `along`."
        )
    return settings.policy if settings.policy != "auto" else AFFINE if study._sees_a_part else EXACT


def under_policy(study: Study, policy: str, stated: Regime) -> Regime:
    if not (waiting := study._waiting) or policy == STATIC:
        return stated
    if policy == EXACT:
        return exact_regime(stated, waiting.columns)
    return affine_regime(stated, waiting.columns, free_rules(stated, waiting.views(stated)))


def lacking_support(plugin: object, policy: str) -> str | None:
    """Why a measure or a characterisation cannot be trusted under a policy, as the end of a sentence.

    A class that changes how it works must say so again, since it may have been written before decisions could wait.
    """
    if policy == STATIC:
        return None
    methods = ("recourse_policies", "value", "term", "confine")
    owner = next(
        own
        for own in (plugin, *type(plugin).__mro__)
        if any(name in getattr(own, "__dict__", ()) for name in methods)
    )
    declared = vars(owner).get("recourse_policies", ())
    if policy in declared:
        return None
    others = " or ".join(map(repr, [*declared, STATIC]))
    return (
        f"does not say that it holds for decisions that wait under the policy {policy!r}. Use the policy {others}, "
        "or another plugin. Its author can list the policies in `recourse_policies`."
    )
