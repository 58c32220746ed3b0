import pytest
from hypothesis import given
from hypothesis import strategies as st

from transectstats import TransectaError
from transectstats.io.csvfile import read_table

CLEAN = "x,y,año,note\n0.5,10,1.250,a\n1.5,20,3,é\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(folder, content):
    path = folder / "survey.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    table = read_table(path, ["x", "y", "año"])
    return [table.numbers(name).tolist() for name in table.columns]


VARIANTS = {
    "clean": CLEAN,
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "semicolons and decimal commas": EUROPEAN,
    "Excel's separator line": "sep=;\n" + EUROPEAN,
    "quoted decimal commas": 'x,y,año\n"0,5",10,"1,250"\n"1,5",20,3\n',
    "tabs": CLEAN.replace(",", "\t"),
    "aligned with spaces": CLEAN.replace(",", "   "),
    "spaces after commas": CLEAN.replace(",", ", "),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "title": "Kelp, spring 2024;,,\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "header case": CLEAN.replace("x,y,año", "X, Y ,AN\u0303O"),
    "trailing delimiters": CLEAN.replace("a\n", "a,,\n"),
    "a note of two lines": CLEAN.replace(",a\n", ',"rough,\nthen ""calm"""\n'),
    "a comment": CLEAN + "# end of dive\n",
    "two files joined": CLEAN.replace("a\n", "a\n\ufeffx,y,año,note\n"),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_the_same_answer_as_the_clean_file(tmp_path, name):
    assert read(tmp_path, VARIANTS[name]) == [[0.5, 1.5], [10, 20], [1.25, 3]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("x,y,año\n", "no rows"),
        (
            "x;y;value\n1;2;3\n",
            "No column is called 'año'. Choose from the header row: x, y, value",
        ),
        ("x,y,año,x\n1,2,3,4\n", "2 columns are called 'x'"),
        ("x,y,año\n1,2,3\n1,2,3,5\n", "Line 3 has 4 cell"),
        ("site,x,y,año\na,1,2,3\nTotal,1,2,3\n", "Line 3 starts with 'Total'"),
        (CLEAN + "2.5,3", "Line 4 has 2 cell"),
        (CLEAN.replace(",a\n", ',"a\n'), "Line 2 cannot be read: a quotation mark"),
        ('x,y,año\n1.5,2,"1,250"\n', "could be 1.250 or 1250"),
        ("x;y;año\n1,5;2;1.250\n", "could be 1.250 or 1250"),
        (b"PK\x03\x04\x14\0", "Save it as CSV"),
        (CLEAN.encode("utf-16")[:-1], "damaged"),
    ],
)
def test_refusals(tmp_path, content, cause):
    with pytest.raises(TransectaError, match=cause):
        read(tmp_path, content)


PIECES = st.sampled_from([*',;\t"\n\r 01.-e#\0', "x", "y", "año", "NA"]).map(str.encode)


@given(st.booleans(), st.lists(PIECES | st.binary(max_size=3), max_size=40))
def test_any_bytes_give_columns_or_a_refusal(tmp_path_factory, with_header, pieces):
    content = "x,y,año\n".encode() * with_header + b"".join(pieces)
    try:
        x, y, values = read(tmp_path_factory.getbasetemp(), content)
    except TransectaError:
        return
    assert len(x) == len(y) == len(values) > 0
