"""Timings (`python -m benchmarks.speed`) and the paper's experiments (`python -m benchmarks.paper`)."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
