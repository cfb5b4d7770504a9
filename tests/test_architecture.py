"""Imports point one way, the core names no plugin, and the packages hold what they should."""

import ast
import re
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import networkx as nx
import pytest

from upframe._hooks.registry import installed

ROOT = Path(__file__).parent.parent
CORE = sorted((ROOT / "upframe").rglob("*.py"))
PACKAGES = [ROOT / "upframe", *ROOT.glob("plugins/*/upframe_*"), *ROOT.glob("examples/upframe-*/upframe_*")]
MODULES = {
    ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for package in PACKAGES
    for path in package.rglob("*.py")
}
# From the bottom up. A module is in the layer with the longest name that begins its own.
LAYERS = [
    "_base",
    "_tables",
    "_milp",
    "_core",
    "_hooks",
    "_study",
    "_results.data",
    "_results.text",
    "_results.charts",
    "_results",
    "_engine.recourse",
    "_engine",
    "_engine.speedups",
    "_engine.search",
    "_engine.models",
    "_engine.frontier",
    "_engine.finish",
    "_engine.risk",
    "_api",
    "plugin",
    "",
    "testing",
    "_scaffold",
    "_cli",
    "__main__",
]


def imports(path):
    """Every module that a file imports: at the top, within a function, or only for its types."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            for alias in node.names:
                yield name if (name := f"{node.module}.{alias.name}") in MODULES else node.module


def layer(module):
    parts = module.split(".")[1:]
    names = (".".join(parts[:length]) for length in (2, 1))
    return LAYERS.index(next(name for name in names if name in LAYERS))


def test_core_imports_point_down():
    upward = [
        f"{module} imports {imported}"
        for module, path in MODULES.items()
        for imported in imports(path)
        if module.split(".")[0] == "upframe" and imported in MODULES
        if imported.split(".")[0] != "upframe" or layer(imported) > layer(module)
    ]
    assert upward == []


def test_no_modules_import_each_other():
    graph = nx.DiGraph((module, other) for module, path in MODULES.items() for other in imports(path))
    assert graph.number_of_nodes() > len(CORE)
    assert [sorted(circle) for circle in nx.strongly_connected_components(graph) if len(circle) > 1] == []


def test_the_engine_asks_for_worst_cases_and_feasibility_through_one_module():
    # The speed-ups state their own conditions, recourse answers that module, and a replay has no worst case.
    around = re.compile(r"\.(highest|extremes|magnitudes|_each_highest)\(|broken_rows")
    asking = [path for folder in ("_engine", "_api") for path in (ROOT / "upframe" / folder).rglob("*.py")]
    assert {
        path.name
        for path in asking
        if not {"speedups", "recourse"} & {*path.parts} and around.search(path.read_text())
    } == {"replay.py"}


def test_plugins_import_only_the_public_api_and_themselves():
    sources = [*ROOT.glob("plugins/*/upframe_*"), *ROOT.glob("examples/upframe-*/**/upframe_*/")]
    private = [
        f"{path.relative_to(ROOT)} imports {module}"
        for package in sources
        for path in package.rglob("*.py")
        for module in imports(path)
        if module.startswith("upframe")
        and module not in ("upframe", "upframe.plugin")
        and module.split(".")[0] != package.name
    ]
    assert len(sources) >= 9 and private == []


def test_core_names_no_problem_set_or_characterisation():
    names = {entry.plugin.name for entry in installed().entries.values() if entry.kind != "preference"}
    # The investments' own key is also the name of a set.
    named = re.compile(
        "|".join(f"[\"'`]{name}[\"'`]" for name in names - {"budget"}) + r"|\b(spp|knapsack|milp)\b"
    )
    assert [str(path.relative_to(ROOT)) for path in CORE if named.search(path.read_text())] == []


def test_tolerances_stand_in_one_module():
    # These only lay out pictures and text, or guess at a table's layout.
    presenting = ("drawing.py", "svg.py", "words.py", "_tables/layout.py", "_base/tolerances.py")
    stray = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path in [*CORE, *ROOT.glob("plugins/**/*.py")]
        if not path.as_posix().endswith(presenting)
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Constant) and isinstance(node.value, float) and 0 < node.value < 1e-3
    ]
    assert stray == []


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "-o", folder, ROOT], check=True, capture_output=True
    )
    with (
        zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel,
        tarfile.open(next(folder.glob("*.tar.gz"))) as sdist,
    ):
        return set(wheel.namelist()), {name.partition("/")[2] for name in sdist.getnames()}


def test_wheel_and_sdist_hold_the_templates_and_type_marks(built):
    wheel, sdist = built
    data = {
        path.relative_to(ROOT).as_posix()
        for path in (ROOT / "upframe").rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert "upframe/py.typed" in data and any(name.endswith(".jinja") for name in data)
    assert data <= wheel and data <= sdist
    assert {f"{package.name}/py.typed" for package in ROOT.glob("plugins/*/upframe_*")} <= wheel
    assert not any("assignment" in name or name.startswith(("tests", "examples")) for name in wheel)
