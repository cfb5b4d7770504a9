"""Write a `milp` given by its matrices as an LP file or, if it has a ranged row, as MPS."""

from copy import deepcopy


def _sum(terms):
    return " ".join(f"{value:+} {name}" for name, value in terms.items())


def _lp(spec):
    columns = spec["columns"]
    objective = _sum({column["id"]: column["objective"] for column in columns})
    yield "Maximize" if spec["maximise"] else "Minimize"
    yield f" goal: {objective}" + (f" {spec['constant']:+}" if spec["constant"] else "")
    yield "Subject To"
    yield from (f" {row['id']}: {_sum(row['terms'])} {row['sense']} {row['rhs']}" for row in spec["rows"])
    yield "Bounds"
    for column in columns:
        upper = column.get("stated upper", column["upper"])
        yield f" {column['lower']} <= {column['id']}" + ("" if upper is None else f" <= {upper}")
    if spec["integer"]:
        yield "General"
        yield from (f" {column['id']}" for column in columns)
    yield "End"


def _mps(spec):
    rows, letters = spec["rows"], {"<=": "L", ">=": "G", "=": "E"}
    yield from ("NAME tiny", "OBJSENSE", " MAX" if spec["maximise"] else " MIN", "ROWS", " N goal")
    yield from (f" {letters[row['sense']]} {row['id']}" for row in rows)
    yield "COLUMNS"
    if spec["integer"]:
        yield " MARKER 'MARKER' 'INTORG'"
    for column in spec["columns"]:
        yield f" {column['id']} goal {column['objective']}"
        yield from (f" {column['id']} {row['id']} {row['terms'][column['id']]}" for row in rows)
    if spec["integer"]:
        yield " MARKER 'MARKER' 'INTEND'"
    yield from ("RHS", f" rhs goal {-spec['constant']}")
    yield from (f" rhs {row['id']} {row['rhs']}" for row in rows)
    yield "RANGES"
    yield from (f" range {row['id']} {row['range']}" for row in rows if "range" in row)
    yield "BOUNDS"
    for column in spec["columns"]:
        yield f" LO bound {column['id']} {column['lower']}"
        yield f" UP bound {column['id']} {column['upper']}"
    yield "ENDATA"


def loadable(study, folder):
    """A copy of the study as `upframe.load` takes it."""
    study = deepcopy(study)
    if "rows" in (spec := study["problem"]):
        ranged = any("range" in row for row in spec["rows"])
        path = folder / ("tiny.mps" if ranged else "tiny.lp")
        path.write_text("\n".join((_mps if ranged else _lp)(spec)) + "\n")
        study["problem"] = {"name": "milp", "file": str(path)}
    return study


def written_sum(coefficients, stem):
    """`+2 x0 -1 x1`, from the coefficients and the stem of the names."""
    return _sum({f"{stem}{k}": float(value) for k, value in enumerate(coefficients)})


def lp_problem(folder, objective, rows, bounds=(), binaries=(), integers=()):
    """A study's `problem` that minimises the objective. Its rows are named r0, r1 and so on."""
    named = [f"r{k}: {row}" for k, row in enumerate(rows)]
    sections = {"Subject To": named, "Bounds": bounds, "Binary": binaries, "General": integers}
    lines = [
        line for title, own in sections.items() if own for line in (title, *(f" {text}" for text in own))
    ]
    (folder / "model.lp").write_text("\n".join(["Minimize", f" goal: {objective}", *lines, "End\n"]))
    return {"name": "milp", "file": str(folder / "model.lp")}
