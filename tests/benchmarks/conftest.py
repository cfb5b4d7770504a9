import sys
from pathlib import Path

# The benchmarks are not installed: they run from the repository's root.
sys.path.insert(0, str(Path(__file__).resolve().parents[2]))
