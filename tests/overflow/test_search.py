import json
import math
from collections import Counter
from itertools import combinations
from pathlib import Path

import networkx as nx
import pytest
import sympy
from sympy.utilities.iterables import partitions

from queueing import ModelError, OverflowNetwork, TooLargeError, search_rivals
from queueing.overflow import _search
from tests.oracles import close

ROOT = Path(__file__).parents[2]
VERSION_1 = (ROOT / "tests/released/checkpoint_1.jsonl").read_text(encoding="utf-8")


def graphs_with_few_edges(n):
    """Pólya's count of the graphs with n nodes and at most n edges."""
    x, total = sympy.Symbol("x"), 0
    for parts in partitions(n):
        cycles = list(Counter(parts).elements())
        pairs = [math.lcm(a, b) for a, b in combinations(cycles, 2) for _ in range(math.gcd(a, b))]
        pairs += [a for a in cycles for _ in range((a - 1) // 2)] + [a // 2 for a in cycles if a % 2 == 0]
        fixed = math.prod(sympy.Poly(1 + x**length) for length in pairs).all_coeffs()[-n - 1 :]
        total += sum(fixed) / math.prod(size**k * math.factorial(k) for size, k in parts.items())
    return total


@pytest.mark.slow
@pytest.mark.parametrize("nodes", [3, 5, 6])
def test_against_every_graph_of_the_atlas(nodes):
    graphs = [
        g for g in nx.graph_atlas_g() if len(g) == nodes >= g.size() and not nx.is_isomorphic(g, nx.cycle_graph(nodes))
    ]
    found = search_rivals(nodes, [0.01, 1, 100])
    assert found.rival_count == len(graphs) == graphs_with_few_edges(nodes) - 1
    for load, ring, least, rival in zip(found.loads, found.ring_loss, found.rival_loss, found.rivals):
        assert ring == close(OverflowNetwork.ring(nodes, load).solve().loss_probability, 1e-13)
        assert least == close(min(OverflowNetwork(g, load).solve().loss_probability for g in graphs), 1e-13)
        assert least == close(OverflowNetwork(rival, load).solve().loss_probability, 1e-13)


def test_the_saved_search_is_complete_and_is_the_one_in_the_book():
    saved = json.loads((ROOT / "scripts/ring_search.json").read_text())
    cells = json.loads((ROOT / "book/further/ring_conjecture.ipynb").read_text(encoding="utf-8"))["cells"]
    source = "".join(line for cell in cells for line in cell["source"])
    assert list(saved["nodes"]) == ["8", "9", "10"]
    assert saved["command"] in source
    for nodes, found in saved["nodes"].items():
        assert found["rival_count"] == graphs_with_few_edges(int(nodes)) - 1
        assert f"{nodes}: {found['rival_count']}" in source
        assert "".join(f'        "{name}",\n' for name in found["best_rivals"]) in source


def test_an_interrupted_search_resumes_without_repeating_work(tmp_path, monkeypatch):
    path, solve, solved = tmp_path / "search.jsonl", _search._solve_batch, []
    expected = search_rivals(6, [1, 2]).rival_loss.tolist()

    def interrupted_once(loads, names):
        if len(solved) == 20 and not (tmp_path / "stopped").exists():
            (tmp_path / "stopped").touch()
            raise KeyboardInterrupt
        solved.extend(names)
        return solve(loads, names)

    monkeypatch.setattr(_search, "_solve_batch", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        search_rivals(6, [1, 2], checkpoint=path)
    path.write_text(path.read_text() + '{"graph": "Ch", "loads": [1.0, 2')
    for _ in range(2):
        assert search_rivals(6, [1, 2], checkpoint=path).rival_loss.tolist() == expected
    assert len(solved) == len(set(solved)) > 20


@pytest.mark.parametrize("text", [VERSION_1, "\ufeff" + VERSION_1.replace("\n", "\r\n"), VERSION_1.strip()])
def test_a_checkpoint_of_version_1_is_read(text, tmp_path):
    (tmp_path / "saved").write_bytes(text.encode())
    assert search_rivals(3, [1], checkpoint=tmp_path / "saved").ring_loss.tolist() == [0.125]


@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_a_checkpoint_cut_inside_its_header_is_used_again(mark, tmp_path):
    path, header = tmp_path / "saved", VERSION_1.splitlines()[0]
    search_rivals(3, [1], checkpoint=path)
    whole, start = path.read_text(), (mark + header).encode()
    for length in range(len(start) + 1):
        path.write_bytes(start[:length])
        search_rivals(3, [1], checkpoint=path)
        assert path.read_text(encoding="utf-8-sig") == whole


@pytest.mark.parametrize(
    "content",
    [
        b"{}",
        b'{\n  "format": "mine"\n}',
        b'{"format": "queueing.search\nmy notes',
        b'{"format": "queueing.search_rivals", "version": 2',
        b'{"format": "queueing.search_rivals", "version": 12}\n',
        VERSION_1.splitlines()[1].encode(),
        VERSION_1.encode("utf-16"),
        b"\x00\xff",
    ],
)
def test_any_other_file_is_refused_untouched(content, tmp_path):
    (tmp_path / "other").write_bytes(content)
    with pytest.raises(ModelError, match="it must be new, or begin with"):
        search_rivals(3, [1], checkpoint=tmp_path / "other")
    assert (tmp_path / "other").read_bytes() == content


def test_refusals(tmp_path):
    (tmp_path / "notes").write_text("my notes")
    for path in (tmp_path / "notes", tmp_path, tmp_path / "no/folder"):
        with pytest.raises(ModelError, match="checkpoint is"):
            search_rivals(3, [1], checkpoint=path)
    assert (tmp_path / "notes").read_text() == "my notes"
    with pytest.raises(TooLargeError, match="limit is 12"):
        search_rivals(13, [1])
