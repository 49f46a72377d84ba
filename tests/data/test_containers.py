"""Workbooks, NumPy files and LaTeX."""

import io
import pickle
import sys
import zipfile

import numpy as np
import openpyxl
import pytest

from jaxgas import JaxgasWarning, data

HEADER, ROWS = ["rs", "E (Ry)", "err"], [[5, -0.1512, 1e-4], [10, -0.10675, 5e-5]]
EXPECTED = data.read(ROWS, columns=HEADER)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def saved(save, *arrays, **named):
    save(file := io.BytesIO(), *arrays, **named)
    return file.getvalue()


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


PAPER = r"""\documentclass{article} % 1 & 2 \\
\begin{table}\caption{Times}\begin{tabular}{ll} code & hours \\ A & 3 \\ \end{tabular}\end{table}
\begin{table}[h]
\begin{tabular}{@{}r*{2}{c}@{}}\toprule
 & \multicolumn{1}{c}{$E$} \\ \cmidrule(lr){2-2}
$r_\mathrm{s}$ & (Ry)\footnote{See \cite{a}.} \\[2pt] \midrule
\multirow{1}{*}{5} & $-0.151\,2(1)$ \\
% 7 & 1 \\
\textbf{10} &
  $-$1.067\,5(5)$\times 10^{-1}$$^{a}$ \\ \bottomrule
\end{tabular}
\end{table}"""
COLUMNS = dict(zip(HEADER, np.transpose(ROWS), strict=True))
SAME = {
    "xlsx": (workbook(data=[HEADER, *ROWS]), {}),
    "xlsx, offset, with a title and a remark": (
        workbook(
            about=[["From my thesis, 2024"]],
            data=[
                [None, "My runs"],
                [],
                *([None, *r] for r in (HEADER, ROWS[0], [*ROWS[1], "a; b"])),
            ],
        ),
        {},
    ),
    "xlsx of text": (workbook(a=[HEADER[:2], ["5", "−0,1512(1)"], [10, "-0,10675(5)"]]), {}),
    "xlsx, named sheet": (workbook(a=[HEADER, ROWS[0]], DMC=[HEADER, *ROWS]), {"sheet": "dmc"}),
    "xlsx, second sheet": (workbook(a=ROWS[:1], b=ROWS), {"sheet": "2", "columns": HEADER}),
    "xlsx, a sheet each": (workbook(**{f"rs={r[0]}": [HEADER[1:], r[1:]] for r in ROWS}), {}),
    "npy": (saved(np.save, ROWS), {"columns": HEADER}),
    "npy, structured": (saved(np.save, np.rec.fromrecords(ROWS, names=HEADER)), {}),
    "npz": (saved(np.savez_compressed, **COLUMNS, walkers=np.ones((7, 3)), seeds=[1, 2, 3]), {}),
    "npz of a table": (saved(np.savez, ROWS, zeta=0), {"columns": HEADER}),
    "LaTeX": (PAPER, {}),
    "LaTeX rows": (r"$r_s$ & E [Ry] \\ 5 & --0.1512 $\pm$ 0.0001 \\ 10 & -0.10675(5)", {}),
}


@pytest.mark.parametrize(("content", "options"), SAME.values(), ids=SAME)
def test_one_table_in_every_container(load, content, options):
    points = load(content, **options)
    for field in ("rs", "value", "err"):
        np.testing.assert_allclose(getattr(points, field), getattr(EXPECTED, field), rtol=1e-13)


def test_latex_rows_inherit_leading_cells_and_keep_their_lines(load):
    points = load("rs & $\\zeta$ & $\\epsilon_c$ \\\\\n2 & 0 & -0.045 \\\\\n & 1 & -0.024 \\\\\n")
    assert (points.rs.tolist(), points.zeta.tolist()) == ([2, 2], [0, 1])
    assert (points.lines.tolist(), load(PAPER).lines.tolist()) == ([2, 3], [7, 10])


def test_a_latex_caption_may_name_the_unit(load):
    table = r"\caption{Energies in Ry}\begin{tabular}{cc} rs & E \\ 2 & 0.0041 \end{tabular}"
    with pytest.warns(JaxgasWarning, match="speaks of Ry"):
        load(table)


def test_an_npz_may_hold_the_covariance(load):
    matrix = 1e-8 * np.array([[1, 0.25], [0.25, 0.25]])
    np.testing.assert_allclose(load(saved(np.savez, **COLUMNS, cov=matrix)).covariance, matrix / 4)


def with_member(content, name, change):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    return zipped({**members, name: change(members[name])})


BOOK, SHEET = SAME["xlsx"][0], "xl/worksheets/sheet1.xml"
HUGE = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
FAULTS = [
    (workbook(a=[HEADER, *ROWS], b=[HEADER, *ROWS]), "Pick one with sheet=: 1 'a', 2 'b'"),
    (workbook(a=[["code", "hours"], ["A", 3]]), r"sheet 'a'.*found 'code \| hours'"),
    (workbook(a=[HEADER, ROWS[0], [10, None, 1e-4]]), "sheet 'a', line 3: .*is empty"),
    (workbook(a=[HEADER, ROWS[0], ["#REF!", -0.1, 1e-4]]), "line 3: .*'#REF!'"),
    (with_member(BOOK, SHEET, lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml), "workbook"),
    (with_member(BOOK, SHEET, lambda xml: xml[:-40]), "cannot be read as a workbook"),
    (
        with_member(
            BOOK, SHEET, lambda xml: xml.replace(b'"C1"', b'"XFD1"').replace(b'r="3"', b'r="999"')
        ),
        "too large",
    ),
    (BOOK[:900], "cannot be read as a zip"),
    (zipped({"a.csv": "rs,ec"}), r"neither xlsx nor npz: it holds \['a.csv'\]"),
    (saved(np.save, np.array([{}])), "pickled Python objects"),
    (saved(np.savez, rs=[2], ec=np.array([None])), "pickled Python objects"),
    (pickle.dumps(COLUMNS), "a pickle, which is never loaded"),
    (saved(np.lib.format.write_array_header_1_0, HUGE), "too large"),
    (saved(np.save, ROWS)[:-8], "cannot be read as an npy file"),
    (saved(np.savez, time=[1], walkers=[2]), r"it holds \['time', 'walkers'\]"),
]


@pytest.mark.parametrize(("content", "cause"), FAULTS, ids=[cause for _, cause in FAULTS])
def test_faults(load, content, cause):
    with pytest.raises(ValueError, match=f"points.csv.*{cause}"):
        load(content)


def test_the_size_limit_holds_for_what_an_archive_unpacks_to(load, monkeypatch):
    monkeypatch.setattr("jaxgas.data._formats.files.MAX_BYTES", 20_000)
    padded = with_member(BOOK, SHEET, lambda xml: xml + b" " * 20_000)
    for content in (padded, saved(np.savez_compressed, x=np.zeros(2000), g=np.zeros(2000))):
        with pytest.raises(ValueError, match="unpacks to is too large"):
            load(content)


def test_the_extra_is_named(load, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match=r"jaxgas\[xlsx\]"):
        load(BOOK)


def test_real_latex(qmc):
    path = qmc / "raw/tables/chi_enhance.tex"
    points, published = data.read(path, column="QMC"), data.published("kukkonen-chen")
    np.testing.assert_array_equal([points.value, points.err], [published.value, published.err])
    assert data.read(path, column="PW92").value[0] == 1.153425


def test_real_workbook(qmc):
    path = qmc / "raw/tables/correlation_energies_comparison.xlsx"
    with pytest.raises(ValueError, match="1 'ALDA', 2 'MCP07', 3 'MCP07 static'"):
        data.read(path, column="corrected", unit="Ha")
    with pytest.warns(JaxgasWarning, match="implausible"):  # a model that fails at low density
        points = data.read(path, column="corrected", block="MCP07")
    assert (len(points), points.value[0]) == (12, -0.0630754251092156)
