"""Imports point one way, the core names no plugin, and the packages hold what they should."""

import ast
import re
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

from upframe._registry import installed

ROOT = Path(__file__).parent.parent
CORE = sorted((ROOT / "upframe").rglob("*.py"))
LAYERS = [
    "_types _errors _lazy _tolerances _speedups",
    "_control _output _tables",
    "_algebra",
    "_contracts _robust",
    "_registry",
    "_study",
    "_results",
    "_engine",
    "_api",
    "__init__ plugin",
    "_scaffold testing",
    "_cli __main__",
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names.split()}


def imports(path):
    """The modules that a file imports when it runs."""
    waiting = [ast.parse(path.read_text())]
    while waiting:
        node = waiting.pop()
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            named = (f"upframe.{alias.name}" for alias in node.names if alias.name in RANK)
            yield from (list(named) or ["upframe"]) if node.module == "upframe" else [node.module or ""]
        elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
            waiting += ast.iter_child_nodes(node)


def test_core_imports_point_down():
    upward = [
        f"{path.relative_to(ROOT)} imports {module}"
        for path in CORE
        for module in imports(path)
        if module.startswith("upframe_")
        or (
            module.split(".")[0] == "upframe"
            and RANK[[*module.split("."), "__init__"][1]]
            > RANK[path.relative_to(ROOT).parts[1].removesuffix(".py")]
        )
    ]
    assert upward == []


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
    presenting = ("drawing.py", "svg.py", "words.py", "_tables/layout.py", "_tolerances.py")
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
