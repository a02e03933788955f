import json
import runpy
from types import SimpleNamespace

import pytest
import yaml
from nbformat.v4 import new_markdown_cell, new_notebook

from publishing import ROOT, pdf
from publishing._columns import share
from publishing._notebooks import read_book
from publishing._print import cover_characters, displayed, prepare_cells, result_table
from queueing import OverflowNetwork


def test_without_tex_the_message_names_the_packages(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SystemExit, match="apt-get install texlive-xetex .*latexmk"):
        pdf.build(tmp_path)


def test_the_instructor_is_told_the_same_packages():
    assert pdf.PACKAGES in (ROOT / "book/course/materials.md").read_text(encoding="utf-8")


def test_latex_counts_the_pages_in_the_order_of_their_numbers(tmp_path):
    parts = yaml.safe_load(pdf.flat_contents(tmp_path).read_bytes())["parts"]
    chapters = [chapter["file"] for part in parts for chapter in part["chapters"]]
    numbered = [f"book/{name.with_suffix('')}" for name in read_book(ROOT)]
    assert chapters[: len(numbered)] == numbered


def test_a_dropped_character_is_a_fault():
    missing = "Missing character: There is no ∎ in font cmr10!"
    assert pdf.faults(f"Overfull \\hbox\n{missing}\n{missing}\n") == [missing]


def test_a_tag_stays_outside_the_scaled_formula():
    assert displayed("x = 1 \\tag{3}\n") == r"\begin{equation*}\fitted{3em}{x = 1}\tag{3}\end{equation*}"


def test_a_result_becomes_a_table():
    assert "| loss\\_probability | 0.336842 |" in result_table(OverflowNetwork.ring(4).solve()._repr_html_())


def test_narrow_columns_keep_their_width_and_the_wide_one_wraps():
    assert share([5, 10], [5, 200], 90) == [5, 85]


def test_unusual_characters_get_a_second_font(tmp_path):
    (tex := tmp_path / "book.tex").write_text("\n\\begin{document}é ρ", encoding="utf-8")
    cover_characters(SimpleNamespace(outdir=tmp_path), None)
    assert tex.read_text(encoding="utf-8").startswith("\n\\newunicodechar{ρ}{\\glyph{961}}\n\\begin{document}")


def test_a_chapter_is_not_numbered_twice():
    source = [json.dumps(new_notebook(cells=[new_markdown_cell("# 12. Rings\n\n# 3. Not a title")]))]
    prepare_cells(SimpleNamespace(env=SimpleNamespace(doc2path=str)), "a.ipynb", source)
    assert json.loads(source[0])["cells"][0]["source"] == "# Rings\n\n# 3. Not a title"


@pytest.mark.parametrize(
    ("text", "printed"),
    [("Count them.", "**Hint.** Count them."), ("- Count them.", "**Hint.**\n\n- Count them.")],
)
def test_a_hint_is_labelled_in_print(text, printed):
    wrap = runpy.run_path(str(ROOT / "book/_extensions/cell_tags.py"))["wrap_tagged_cells"]
    app = SimpleNamespace(env=SimpleNamespace(doc2path=str), builder=SimpleNamespace(format="latex"))
    source = [json.dumps(new_notebook(cells=[new_markdown_cell(f"**Hint**\n\n{text}", metadata={"tags": ["hint"]})]))]
    wrap(app, "a.ipynb", source)
    assert [cell["source"] for cell in json.loads(source[0])["cells"]] == [printed]
