"""What several cells share: a label that spans rows, and the exponent of a value and its error."""

import io

import numpy as np
import openpyxl
import pytest

ROWS = ["0 & -0.0448", "1 & -0.0240", "0 & -0.0369", "0.5 & -0.0333", "1 & -0.0200"]


@pytest.mark.parametrize(
    "labels",
    [
        [r"\multirow{2}{*}{2}", "", r"\multirow{3}{*}{3}", "", ""],
        ["", r"\multirow{-2}{*}{2}", "", "", r"\multirow{-3}{*}{3}"],
        [r"\multirow{2}*{2}", "", "", "", r"\multirow[c]{-3}[2]{1cm}[1ex]{$3$}"],
        ["", r"\multirow{-2.2}{=}{2}", r"\multirow{3}{*}{3}", "", ""],
        ["", r"\multicolumn{1}{c}{\multirow{-2}{*}{2}}", "", "", r"\multirow{-3}{*}{3}"],
    ],
)
@pytest.mark.parametrize("lead", ["", "DMC & "])
def test_multirow(load, labels, lead):
    body = (f"{lead}{label} & {row}" for label, row in zip(labels, ROWS, strict=True))
    header = "method & " * bool(lead) + r"$r_s$ & $\zeta$ & $\epsilon_c$"
    assert load(" \\\\ \\hline\n".join([header, *body])).rs.tolist() == [2, 2, 3, 3, 3]


def test_a_row_that_no_label_reaches_is_refused(load):
    labels = ["", r"\multirow{-2}{*}{2}", "", "", r"\multirow{-2}{*}{3}"]
    body = (f"{label} & {row}" for label, row in zip(labels, ROWS, strict=True))
    with pytest.raises(ValueError, match="line 4: column 'rs' is empty"):
        load(" \\\\\n".join(["rs & zeta & ec", *body]))


def test_a_value_that_spans_rows_counts_once(load):
    text = r"rs & run & ec \\ 2 & a & \multirow{2}{*}{-0.0448} \\ & b & \\ 3 & a & -0.0369 \\"
    assert load(text, column="ec").rs.tolist() == [2, 3]


def test_merged_cells(load):
    book = openpyxl.Workbook()
    book.active.append(["notes"])
    sheet = book.create_sheet("data")
    rows = [[0, 2, -0.0448], [None, 3, -0.0369], [1, 2, -0.024], [None, 3, -0.02]]
    for row in [["zeta", "rs", "ec"], *rows]:
        sheet.append([None, *row])
    sheet.merge_cells("B2:B3")
    book.save(file := io.BytesIO())
    with pytest.raises(ValueError, match="line 5: column 'zeta' is empty"):
        load(file.getvalue())
    sheet.merge_cells("B4:B5")
    book.save(file := io.BytesIO())
    assert load(file.getvalue()).zeta.tolist() == [0, 0, 1, 1]


TEXT = [
    "(-4.48+/-0.01)e-02",
    "(-4.48 +/- 0.01)E-2",
    "-(4.48±0.01)e-2",
    "(−4.48 ± 0.01) × 10⁻²",
    "(-4.48+-0.01)*10^-2",
    "-4.48(1)x10^-2",
    "-4.48 ± 0.01e-2",
    "-4.48e-2 ± 0.01e-2",
    "-0.0448 ± 1e-4",
    "-0.0448 +/- 0.1000E-03",
    "-0.0448 ± 1.0000e-04",
]
LATEX = [
    r"$(-4.48 \pm 0.01) \times 10^{-2}$",
    r"$\left(-4.48\pm0.01\right)\cdot10^{-2}$",
    r"($-$4.48 $\pm$ 0.01)$\,\times\,10^{-2}$",
    r"$-4.48 \pm 0.01 \times 10^{-2}$",
    r"$-44.8 \pm 0.1 \times 10^{-3}$",
    r"$-448 \pm 1 \times 10^{-4}$",
    r"$-4.48(1) \times 10^{-2}$",
    r"$-4.48 \times 10^{-2} \pm 1 \times 10^{-4}$",
    r"$-0.0448 \pm 1 \times 10^{-4}$",
    r"\num{-4.48 +- 0.01 e-2}",
    r"\num[separate-uncertainty]{-448 \pm 1e-4}",
    r"\num{-4.48(1)e-2}",
    r"-448 \pm 1 e-4",
]


@pytest.mark.parametrize(
    "content",
    [
        *(form.format(cell) for cell in TEXT for form in ("rs,ec\n2,{}", "rs ec\n2 {}", "ec\n{}")),
        *(rf"rs & ec \\ 2 & {cell} \\" for cell in LATEX),
    ],
)
def test_a_shared_exponent(load, content):
    point = load(content, rs=2)
    np.testing.assert_allclose([point.value[0], point.err[0]], [-0.0448, 1e-4], rtol=1e-14)
