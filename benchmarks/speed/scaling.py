"""Loading, pruning and peak memory as a road network grows. Each size has a process of its own."""

import json
import re
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import upframe
from benchmarks import ROOT
from benchmarks.instances.roads import district_roads
from benchmarks.markdown import seconds, table
from benchmarks.speed.rows import PATIENCE, Run, bilevel
from benchmarks.timing import timed

SIZES = {  # the grid's side, and the number of regimes
    "scale-base": (100, 10),
    "scale-arcs": (317, 10),
    "scale-regimes-100": (100, 100),
    "scale-regimes-1000": (100, 1000),
}
SETTINGS = bilevel(regret=1)


def growth(sizes: Mapping[str, tuple[int, int]], run: Run) -> str:
    lines = []
    for name, size in sizes.items():
        side, regimes = (4, 3) if run.tiny else size
        command = [sys.executable, "-m", __name__, str(side), str(regimes)]
        found = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE, cwd=ROOT).stdout)
        times = seconds(found["load"]), seconds(found["solve"])
        lines.append(
            [f"`{name}`", f"{found['arcs']:,}", f"{regimes:,}", *times, found["status"], found["peak"]]
        )
    headers = ["row", "arcs", "regimes", "load (s)", "prune and solve (s)", "status", "peak memory (MB)"]
    return f"{table(headers, lines)}\n\nSeed 1."


def _measure(side: int, regimes: int) -> dict[str, Any]:
    upframe.solve(district_roads(0, side=4, regimes=2), **SETTINGS)  # pays for the imports
    document = district_roads(1, side, regimes)
    study, load = timed(upframe.load, document)
    result, solve = timed(upframe.solve, study, time_limit=PATIENCE, **SETTINGS)
    arcs = len(document["problem"]["arcs"])
    return {"arcs": arcs, "load": load, "solve": solve, "status": result.status, "peak": _peak_megabytes()}


def _peak_megabytes() -> str:
    if sys.platform == "darwin":
        import resource

        return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:,.0f}"
    # On Linux, getrusage would count the parent's peak too.
    status = Path("/proc/self/status")
    found = re.search(r"VmHWM:\s*(\d+) kB", status.read_text()) if status.exists() else None
    return f"{int(found[1]) * 1024 / 1e6:,.0f}" if found else "not measured"


if __name__ == "__main__":
    print(json.dumps(_measure(*map(int, sys.argv[1:]))))
