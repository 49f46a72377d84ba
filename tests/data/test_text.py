"""Every way to write one table gives the same points, and every fault its line."""

import gzip
import hashlib
import json

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from jaxgas import JaxgasWarning, data
from jaxgas.data._formats import files
from tests.helpers import warns_if

HEADER, ROW, LAST = (
    "rs,zeta,spin,x,g,err\n",
    "2,-0.5,ud,0.5,0.25,0.002\n",
    "4,0,uu,1.5,0.625,0.001\n",
)
CLEAN = HEADER + ROW + LAST
SPACED = CLEAN.replace(",", "  ")
GREEK = CLEAN.replace("zeta", "ζ")

SAME = {
    "clean": CLEAN,
    "spaces": SPACED,
    "tabs": CLEAN.replace(",", "\t"),
    "double tabs": CLEAN.replace(",", "\t\t"),
    "tabs, then spaces": (HEADER + ROW).replace(",", "\t") + LAST.replace(",", " "),
    "comma and tab": CLEAN.replace(",", ",\t"),
    "padded": CLEAN.replace(",", " , "),
    "no-break spaces": CLEAN.replace(",", "\xa0"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas, tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "decimal commas, spaces": SPACED.replace(".", ","),
    "decimal commas, quoted": HEADER
    + '2,"-0,5",ud,"0,5","0,25","0,002"\n4,0,uu,"1,5","0,625",1e-3',
    "markdown": "".join(
        f"|{t.strip().replace(',', '|')}|\n" for t in (HEADER, "---,---", ROW, LAST)
    ),
    "fenced": f"```csv\n{CLEAN}```\n",
    "comment header": f"# g vs x\n# {SPACED}",
    "comment header, then a remark": f"#{HEADER}# g of the gas, DMC\n{ROW}{LAST}",
    "comment header, other separator": "# " + HEADER + (ROW + LAST).replace(",", " "),
    "numbered header": "# columns: 1:rs 2:zeta 3:spin 4:x 5:g 6:err\n" + ROW + LAST,
    "title": "Pair function g(r) for rs = 2 and 4\n\n" + CLEAN,
    "title over a comment header": "My run\n# " + SPACED,
    "numbers in the title": "2024-03-01 12:00\nRows,2\n" + CLEAN,
    "title like a header": "Pair correlation function g(r)\n# " + SPACED,
    "row of dashes for units": HEADER + "-,-,-,-,-,-\n" + ROW + LAST,
    "banners": f"### 2024 runs\n#####,,,\n{HEADER}{ROW}#### 2. half\n{LAST}",
    "lookalike columns": f"gx,r/rs,s,E,{HEADER}1,1,1,1,{ROW}1,1,1,1,{LAST}",
    "rows like headers": f"{'n,' * 7}{HEADER}{'g,' * 7}{ROW}{'n,' * 7}{HEADER}{'S,' * 7}{LAST}",
    "dated title": "Exported 2024-03-01 12:00\n# " + SPACED,
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "units row": HEADER + "bohr,-,,1/kF,-,-\n" + ROW + LAST,
    "blank rows": f"\n{HEADER} \n{ROW},,,,,\n\n{LAST}\n\n",
    "joined files": HEADER + ROW + HEADER + LAST,
    "trailing comments": f"{HEADER}{ROW.strip()} # one, two\n# skipped\n{LAST}",
    "comment quoted by Excel": '"# DMC, 2024",,,\n' + CLEAN,
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "index column": f",{HEADER}0,{ROW}1,{LAST}",
    "extra column": f'note,{HEADER}"a, #1\nb",{ROW}run #2,{LAST}',
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "capitals": CLEAN.upper(),
    "names": "r_s,ζ,Spin,kF·r,g(r),σ\n" + ROW.replace("ud", "up-down") + LAST.replace("uu", "↑↑"),
    "names with spaces": "r_s (bohr) ζ spin r * kF g (r) dg\n" + (ROW + LAST).replace(",", " "),
    "TeX": "$r_s$,$\\zeta$,spin,$k_F r$,$g(r)$,$\\delta g$\n" + ROW + LAST,
    "Fortran": CLEAN.replace("0.002", "2.0D-03").replace("0.001", "0.1-002"),
    "Unicode minus": CLEAN.replace("-", "−").replace("0.002", "2e−3"),
    "fraction": CLEAN.replace("-0.5", "-59/118"),
    "concise errors": "rs zeta spin x g\n2 -0.5 ud 0.5 0.250(2)\n4 0 uu 1.5 6.25 (1)e-1\n",
    "plus-minus": "rs zeta spin x g\n2 -0.5 ud 0.5 0.25 ± 0.002\n4 0 uu 1.5 0.625+/-1e-3\n",
    "plus-minus apart": SPACED.replace(" 0.00", "± 0.00"),
    "Windows-1252": ("Güneş".replace("ş", "s") + "\n" + CLEAN.replace("-", "–")).encode("cp1252"),
    "stray byte": b"# G\xfcnes\n" + GREEK.encode(),
    **{e: GREEK.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_spellings_of_one_table(load, content):
    with warns_if(content in (SAME["index column"], SAME["lookalike columns"]), "not used"):
        points = load(content)
    assert points.quantity == "g"
    assert points.rs.tolist() == [2, 4]
    assert points.zeta.tolist() == [-0.5, 0]
    assert points.spin.tolist() == ["ud", "uu"]
    assert points.coordinate.tolist() == [0.5, 1.5]
    assert points.value.tolist() == [0.25, 0.625]
    assert points.err.tolist() == [0.002, 0.001]


FAULTS = [
    ("", "line 1: .*empty"),
    ("# only this\n", "line 1: .*only comments"),
    (HEADER, "line 1: no rows"),
    ("x,g\n1,0.5\n", "line 1: no rs"),
    ("rs,g\n1,0.5\n", "line 1: g needs a coordinate"),
    ("rs,k,g\n1,1,0.5\n", "line 1: g needs a coordinate"),
    ("rs,r,g\n1,1,0.5\n", "line 1: the unit of column 'r'"),
    ("rs,q,S\n1,1,0.5\n", "line 1: the unit of column 'q'"),
    ("rs,x (nm),g\n1,1,0.5\n", "line 1: the unit of column"),
    ("rs,ec (kcal/mol)\n1,-37\n", "line 1: the unit of column"),
    ("rs,x,g,err (%)\n1,1,0.5,1\n", "line 1: the unit of column"),
    ("rs,x,g,S\n1,1,0.5,0.5\n", "line 1: more than one column could be the value"),
    ("rs,rs,x,g\n1,2,1,0.5\n", "line 1: more than one column could be rs"),
    ("rs,x,g-1\n1,1,0.5\n", "line 1: no column is named.*'g-1'"),
    ("1 0.5\n2 0.9\n", "line 1: no header.*columns="),
    ("# S vs k\n1 0.5 0.1\n", "line 2: no header"),
    (ROW + CLEAN, "line 1: numbers stand above the header on line 2"),
    ("1 0.5\n" + CLEAN, "line 1: numbers stand above"),
    ("rs,ec,unit\n2,-0.045,Ha\n2,-0.09,Ry\n", "line 3: this row is in Ry"),
    ("rs,Ex\n2,-0.229\n", "line 1: no column is named.*'Ex'"),
    ("rs,ec\n1,-\n2,-0.045\n", "line 2: .*not a number"),
    ("rs x g\n2 1 1.#INF\n", "line 2: .*not a number"),
    (CLEAN + "4,0,uu,2.5\n", "line 4: ragged row: 4 fields for 6"),
    (HEADER + "4,0,uu,2.5\n" + ROW, "line 2: ragged"),
    (HEADER + ROW.replace(".", ","), "line 2: ragged.*Decimal commas"),
    (CLEAN + "THE END\n", "line 4: ragged"),
    (CLEAN + "-,-,-,-,-,-\n", "line 4: .*not a number"),
    (CLEAN.replace("0.625", "NaN"), "line 3: g is nan"),
    (CLEAN.replace("0.625", "1e999"), "line 3: g is inf"),
    (CLEAN.replace("0.625", ""), "line 3: column 'g' is empty"),
    (CLEAN.replace("0.625", "0.6_25"), "line 3: .*'0.6_25', which is not a number"),
    (CLEAN.replace("0.625", "10³"), "line 3: .*not a number"),
    (CLEAN.replace("0.625", "0.625(1)"), "line 2: .*has no error"),
    (CLEAN.replace("1.5", "1.5(1)"), "line 3: .*not a number"),
    (CLEAN.replace("\n2,", "\n#N/A,"), "line 2: .*'#N/A'"),
    (CLEAN.replace("\n4,", "\n#DIV/0!,"), "line 3: .*'#DIV/0!'"),
    (CLEAN.replace("0.001", "0"), "line 3: .*err = 0.0 must be positive"),
    (CLEAN.replace("0.001", "-0.001"), "line 3: .*must be positive"),
    (CLEAN.replace("-0.5", "-1.5"), r"line 2: zeta = -1.5 must lie in \[-1, 1\]"),
    (CLEAN.replace("\n4,", "\n0,"), "line 3: rs = 0.0 must be positive"),
    (CLEAN.replace("1.5", "-1.5"), "line 3: x = -1.5 must not be negative"),
    (CLEAN.replace("uu", "up"), "line 3: unknown spin 'up'"),
    (CLEAN.replace("ud", "parallel"), "line 2: .*ambiguous"),
    ("rs;x;g\n2;0,5;0,25\n2;1.500;0,5\n", "line 3: .*mix decimal"),
    ("rs,x,g,err\n2,1,0.5(1),0.1\n", "line 2: errors are given both"),
    (f'a,{HEADER}"open,{ROW}b,{LAST}', "line 2: an unclosed quote"),
    (f'a,{HEADER}",{ROW}",{LAST}', "line 2: an unclosed quote"),
    ("# rs x g\n2 1 0.5\n# rs k S\n2 1 0.5\n", "line 4: a second table"),
    ("rs,x,g\n2,1,0.5\nrs,k,S\n2,1,0.5\n", "line 4: a second table.*quantity="),
    (GREEK.encode("cp1253"), "line 1: .*encoding="),
    (GREEK.encode("gbk"), "line 1: .*encoding="),
    (GREEK.encode("utf-16")[:-1], "line 3: not utf-16"),
    (gzip.compress(CLEAN.encode(), mtime=0), "gzip"),
    (np.arange(99.0).tobytes(), "not a text file"),
]


@pytest.mark.parametrize(("content", "cause"), FAULTS, ids=[cause for _, cause in FAULTS])
def test_faults_name_file_line_and_cause(load, content, cause):
    with pytest.raises(ValueError, match=f"points.csv.*{cause}"):
        load(content)


@pytest.mark.parametrize("first", ["nan 0.5", "oops 0.5", "0.5", "0.5 0.1 0.2", "1.O 0.5x", "* *"])
def test_a_damaged_first_row_is_not_taken_for_a_title(load, first):
    with pytest.raises(ValueError, match="line 1"):
        load(f"{first}\n1 0.5\n2 0.9\n", columns="x,g", rs=2)


@pytest.mark.parametrize(
    "top", ["", "My run\n", "r g n\n", "a b c\n", "r g n\nbohr - 1\n", "# r g n\n", "rs = 2\n"]
)
def test_columns_replace_any_header(load, top):
    points = load(top + "1 0.5 7\n2 0.9 8\n", columns="x, g, _", rs="2", zeta="0.5", spin="↑↓")
    assert points.value.tolist() == [0.5, 0.9]
    assert points.lines.tolist() == [1 + top.count("\n"), 2 + top.count("\n")]
    assert (points.rs[1], points.zeta[1], points.spin[1], points.err) == (2, 0.5, "ud", None)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rs": 3}, "line 2: rs = 2.0 contradicts"),
        ({"spin": "dd"}, "line 2: spin 'ud' contradicts"),
        ({"columns": "x,g"}, "line 2: ragged"),
        ({"unit": "Ry"}, "unit of energy is given"),
        ({"err": 0.1}, "errors are given both"),
        ({"encoding": "klingon"}, "unknown text encoding"),
        ({"electrons": 2}, "line 3: .*no pair"),
        *(
            ({option: value}, f"{option} must be")
            for option, values in {
                "rs": [-1, "nan", "two", True, [1, 2]],
                "zeta": [1.1],
                "spin": ["up"],
                "unit": ["kcal"],
                "electrons": [1, 54.5],
                "columns": [3, [], [1, 2]],
                "err": [0],
            }.items()
            for value in values
        ),
    ],
)
def test_bad_options(load, options, cause):
    with pytest.raises(ValueError, match=f"points.csv.*{cause}"):
        load(CLEAN, **options)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("rs,zetta,x,g\n2,1,1,0.5\n", {}, "line 1: .*If it is zeta"),
        ("2,1,0.5,1\n", {"columns": "rs,x,g,junk"}, "'junk' is not a known name"),
        ("# Energies in Ry\nrs,E\n2,0.0041\n", {}, "line 1: .*speaks of Ry"),
        ("# zeta = 1\nrs,x,g\n2,1,0.5\n", {}, "line 1: .*zeta = 1"),
        ("# rs=2\n1 0.5\n2 0.9\n", {"columns": "x,g", "rs": 4}, "line 1: .*rs = 2"),
    ],
)
def test_what_is_skipped_but_may_matter_is_warned_of(load, content, options, cause):
    with pytest.warns(JaxgasWarning, match=cause) as caught:
        load(content, **options)
    assert caught[0].filename.endswith("conftest.py")


def test_provenance(load, tmp_path):
    raw = ("# Ω\n\n" + GREEK).encode("cp1253")
    points = load(raw, encoding="cp1253", electrons=np.int64(66))
    assert points.zeta.tolist() == [-0.5, 0]
    assert points.sha256 == hashlib.sha256(raw).hexdigest()
    assert points.locate(1) == f"{tmp_path / 'points.csv'}, line 5"
    assert json.dumps(points.options) == '{"electrons": 66, "encoding": "cp1253"}'
    assert load(CLEAN, name="run 7").locate(0) == "run 7, line 2"


def test_assigned_errors(load):
    points = load("rs,ec\n2,-44.8\n", unit="mHa", err="0.1")
    assert points.assigned_errors
    assert points.err == pytest.approx([1e-4])


def test_missing_file(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent\.csv"):
        data.read(tmp_path / "absent.csv")


def test_size_limits(load, tmp_path, monkeypatch):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(files.MAX_BYTES + 1)
    with pytest.raises(ValueError, match=r"huge\.csv.*256 MiB"):
        data.read(tmp_path / "huge.csv")
    monkeypatch.setattr(files, "MAX_LINES", 2)
    with pytest.raises(ValueError, match="limit is 2 lines"):
        load(CLEAN)


REUSING_FILE = settings(
    max_examples=100, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture]
)


@REUSING_FILE
@given(
    st.lists(st.tuples(st.floats(0, 1e6), st.floats(-1e6, 1e6)), min_size=1, max_size=5),
    st.sampled_from([",.", " .", "\t.", ";.", ";,", "\t,", " ,"]),
    st.sampled_from(["k{}G_plus\n", "# k{}G_plus\n", ""]),
)
def test_numbers_come_back_exactly(load, rows, marks, header):
    body = "\n".join(f"{k!r}|{s!r}" for k, s in rows).translate(str.maketrans("|.", marks))
    points = load(header.format(marks[0]) + body, rs=1, columns=None if header else "k,G_plus")
    assert list(zip(points.coordinate, points.value, strict=True)) == rows


@REUSING_FILE
@given(st.integers(len(HEADER), len(CLEAN)), st.text('0.,;"\t (e-|±\0x', max_size=4))
def test_a_damaged_file_keeps_its_rows_or_is_refused(load, position, damage):
    try:
        outcome = len(load(CLEAN[:position] + damage + CLEAN[position:]))
    except ValueError as error:
        outcome = str(error)
    assert outcome == 2 or "points.csv, line" in outcome
