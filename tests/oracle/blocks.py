"""Turn the vectors of a block into arrays, and apply changes to them."""

import numpy as np

AROUND_NOMINAL = ("center", "lower", "upper")
NUMBERS = ("gamma", "radius", "relative")


def names(on):
    return [on] if isinstance(on, str) else list(on)


def positions(problem, on):
    return np.concatenate([problem.vectors[name].positions for name in names(on)])


def matches(row, where):
    return all(row.get(column) == value for column, value in where.items())


def _entries(problem, on, value, where):
    """The value of each entry, NaN where none is given."""
    if not isinstance(on, str):
        return np.concatenate([_entries(problem, name, value.get(name, {}), where) for name in on])
    vector = problem.vectors[on]
    if isinstance(value, dict):
        value = [value.get(name, np.nan) for name in vector.ids]
    elif isinstance(value, str):
        value = [row[value] for row in vector.table]
    return np.where([matches(row, where) for row in vector.table], value, np.nan)


def read_block(problem, block):
    on = block["on"]
    nominal = problem.nominal[positions(problem, on)]

    def read(value, default):
        given = _entries(problem, on, value, {})
        return np.where(np.isnan(given), default, given)

    return block | {
        **{key: read(block.get(key, {}), nominal) for key in AROUND_NOMINAL},
        "deviation": read(block.get("deviation", {}), 0),
        "factors": [read(factor, 0) for factor in block.get("factors", [])],
        "values": [read(value, nominal) for value in block.get("values", [])],
        "of": [read_block(problem, member | {"on": on}) for member in block.get("of", [])],
    }


def apply_changes(problem, blocks, changes):
    """The changed blocks, and the entries and numbers that were written."""
    blocks, written = [dict(block) for block in blocks], set()
    for change in changes:
        (index,) = (k for k, block in enumerate(blocks) if block["on"] == change["on"])
        for key in change.keys() - {"on", "where"}:
            if key in NUMBERS:
                blocks[index][key] = change[key]
                written.add((index, key))
            else:
                given = _entries(problem, change["on"], change[key], change.get("where", {}))
                blocks[index][key] = np.where(np.isnan(given), blocks[index][key], given)
                written |= {(index, int(k)) for k in np.flatnonzero(~np.isnan(given))}
    return blocks, written
