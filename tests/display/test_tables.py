import pytest
import sympy
from markdown_it import MarkdownIt

from queueing import ModelError
from queueing.display import Replication, agrees, table


@pytest.mark.parametrize("text", ["<b>a</b>", "a | b", "*a* _b_ `c`", "[a](b)", "&amp;", "$5 or $6", "a\\"])
def test_text_in_a_table_stays_text(text):
    tokens = MarkdownIt().enable("table").parse(table(["name"], [[text]]).source)
    cell = [token for token in tokens if token.type == "inline"][1]
    assert [(child.type, child.content) for child in cell.children] == [("text", text)]


def test_a_formula_cannot_carry_markup():
    assert "<" not in table(["name"], [["$<script>x</script>$"]]).source


def test_a_short_row_is_refused():
    with pytest.raises(ModelError, match="row 0"):
        table(["a", "b"], [[1]])


def test_agreement_is_to_the_last_printed_digit():
    assert agrees("0.340", 0.3404)
    assert not agrees("0.340", 0.3406)
    assert not agrees("1 2", [1])


def test_a_replication_row_must_be_borne_out():
    record, x = Replication(), sympy.Symbol("x")
    record.same("sum", "0.30", 0.1 + 0.2)
    record.differs("square", x**2 + 1, (x + 1) ** 2, why="a term is missing")
    with pytest.raises(AssertionError):
        record.same("third", "0.34", 1 / 3)
    with pytest.raises(AssertionError):
        record.differs("square", x**2 + 2 * x + 1, (x + 1) ** 2, why="none")
    assert "| sum | 0.30 | 0.30 | reproduced |" in repr(record)
    assert "third" not in repr(record)


def test_a_lenient_replication_says_what_it_could_not_confirm():
    record = Replication(strict=False)
    record.same("sum", "0.30", 0.1 + 0.2)
    record.same("third", "0.34", 1 / 3, chosen="a load of 1")
    record.differs("half", "0.5", 1 / 2, why="a misprint")
    record.same("shorter", "1 2", [1])
    record.differs("longer", "1 2", [1, 2, 3], why="a misprint")
    assert record.unconfirmed == ["third", "half", "shorter", "longer"]
    assert "| third | 0.34 | 0.33 | not confirmed with these numbers |" in repr(record)
    assert "misprint" not in repr(record)

    record.same("third", "0.33", 1 / 3)  # the cell is run again, with the number put back
    assert "third" not in record.unconfirmed
