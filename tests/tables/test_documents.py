"""Study files in each of their three formats."""

import pickle

import pytest
from tables.damage import survives

from upframe._base.errors import InputError
from upframe._tables import as_id, read_document

STUDY = {"name": "Zürich", "sets": [{"on": "cost", "gap": 1e-9, "each": True, "ids": [1, "2024-01-02"]}]}
TEXTS = {
    "toml": 'name = "Zürich"\n[[sets]]\non = "cost"\ngap = 1e-9\neach = true\nids = [1, 2024-01-02]\n',
    "json": '{"name": "Zürich",\n"sets": [{"on": "cost", "gap": 1e-9,\n'
    '"each": true, "ids": [1, "2024-01-02"]}]}',
    "yaml": "name: Zürich\nsets:\n- &a\n  on: cost\n  gap: 1e-9\n  each: true\n  ids: [1, 2024-01-02]\n",
}
ALIAS_BOMB = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))


@pytest.fixture
def read(tmp_path):
    def read(kind, text, encoding="utf-8"):
        path = tmp_path / f"s.{kind}"
        path.write_bytes(text.encode(encoding))
        return read_document(path)

    return read


@pytest.mark.parametrize("kind", TEXTS)
def test_encodings_and_line_ends(read, kind):
    for encoding, end in (("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")):
        assert read(kind, TEXTS[kind].replace("\n", end), encoding) == STUDY


def test_yaml_keeps_ids(read):
    ids = ["007", "NO", "on", "null", "1_000", "12:30", "0x1F", "1.10", "1e3"]
    found = pickle.loads(pickle.dumps(read("yaml", f"ids: [{', '.join(ids)}]\nby: {{007: 1, 7: '2'}}")))
    assert list(map(as_id, found["ids"])) == ids
    assert (found["ids"][-2:], found["by"]) == ([1.1, 1000], {"007": 1, "7": "2"})


def test_yaml_merges(read):
    assert read("yaml", "a: &a {x: 1, y: 2}\nb: {y: 3, <<: *a}")["b"] == {"x": 1, "y": 3}


def test_brackets_in_json_strings_are_not_nesting(read):
    assert read("json", '{"a": "\\"' + "[" * 99 + '"}') == {"a": '"' + "[" * 99}


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("toml", "a = 1\na = 2\n", "line 2: .*given twice"),
        ("json", '{"a": {"b": 1},\n"b": 1,\n"a": 2}', "line 3: the key 'a' is given twice"),
        ("yaml", "a: 1\na: 2\n", "line 2: the key 'a' is given twice"),
        ("toml", 'a = 1\nb = "C:\\data"\n', "line 2: .*forward slashes"),
        ("json", '{"a":\n[1, 2', "line 2: not valid JSON"),
        ("yaml", "a:\n\tb: 1\n", "line 2: .*not tabs"),
        ("yaml", "a: !!python/object/apply:print [1]", "line 1: the tag .* is not allowed"),
        ("yaml", "a: 1\n---\nb: 2\n", "2 YAML documents"),
        ("yaml", "a: &a [*a]", "no complete anchor"),
        ("yaml", ALIAS_BOMB, "aliases expand"),
        *(
            (kind, form.replace("X", "[" * depth + "]" * depth), "nested deeper|nesting depth")
            for kind, form in (("toml", "a = X"), ("json", '{"a": X}'), ("yaml", "a: X"))
            for depth in (60, 20_000)
        ),
        ("toml", "a." * 20_000 + "b = 1", "nested deeper"),
        ("json", '{"a": ' + "9" * 5000 + "}", "too long"),
        ("json", "[1]", "top level"),
        ("toml", " \n", "is empty"),
        ("ini", "a = 1", "ends in .toml"),
    ],
    ids=lambda value: value[:16],
)
def test_refusals(read, kind, text, message):
    with pytest.raises(InputError, match=message):
        read(kind, text)


@pytest.mark.parametrize("kind", TEXTS)
def test_damage_gives_a_result_or_an_input_error(tmp_path, kind):
    survives(read_document, tmp_path / f"s.{kind}", TEXTS[kind].encode())
