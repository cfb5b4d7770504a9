"""Seeded damage to files, for tests that a reader gives only a result or an InputError."""

import random
from collections.abc import Callable
from pathlib import Path

from upframe._base.errors import InputError

JUNK = [
    *(bytes([byte]) for byte in b"\"',;\t\n\r \0\xff<>&*[]{}:-#~\\"),
    b"nan",
    b"1e999",
    b"9" * 30,
    b"\xc2\xb2",
]


def damaged(data: bytes, rng: random.Random) -> bytes:
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        end = at + rng.randint(1, 12)
        data = rng.choice(
            [
                data[:at],
                data[:at] + rng.randbytes(1) + data[at + 1 :],
                data[:at] + rng.choice(JUNK) + data[at:],
                data[:at] + rng.choice(JUNK) + data[end:],
                data[:at] + data[end:],
                data[:end] + data[at:],
            ]
        )
    return data


def survives(read: Callable[[Path], object], path: Path, data: bytes, trials: int = 250) -> None:
    path.write_bytes(data)
    read(path)
    rng = random.Random(path.name)
    refused = 0
    for _ in range(trials):
        path.write_bytes(damaged(data, rng))
        try:
            read(path)
        except InputError as error:
            assert path.name in str(error)
            refused += 1
    assert refused
