import re

from fecgen.teach import bounds_sheet, code_sheet, explain


def test_a_matrix_has_brackets_and_a_cell_for_each_symbol():
    latex = code_sheet("rs:n=7,k=3").latex()
    assert r"\left[ \begin{array}{ccccccc}" in latex
    assert r"1 & 0 & 0 & \alpha^{4} & 1 & \alpha^{4} & \alpha^{5} \\" in latex


def test_a_matrix_that_is_too_wide_for_that_keeps_its_rows():
    sheet = code_sheet("secded-72-64")
    assert r"\begin{array}" not in sheet.latex()
    assert all(f"${row}$" in sheet.latex() for row in sheet.data["H"])


def test_a_formula_is_set_as_a_whole():
    assert "g & $x^{3} + x + 1$" in code_sheet("hamming-7-4").latex()
    assert "$n - k + 1 = 4$" in bounds_sheet(7, 4).latex()


def test_a_standard_array_comes_in_parts_that_hold_every_word():
    latex = explain("hamming:k=4,layout=positional", "decoder").latex()
    array = latex[latex.index("The standard array") : latex.index("{Result}")]
    assert re.findall(r"\\begin\{tabular\}\{(l+)\}", array) == ["l" * 7, "l" * 7, "l" * 5]
    assert sorted(re.findall(r"\$([01]{7})\$", array)) == [f"{word:07b}" for word in range(128)]
