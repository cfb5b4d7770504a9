"""Brute-force answers for tiny studies, and seeded generators of such studies.

Nothing here imports upframe, so agreement with it is evidence. Criteria are held in minimised form;
`Oracle.reported` gives them the sign that a result uses.
"""

from .models import Oracle

__all__ = ["Oracle"]
