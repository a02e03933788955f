"""Search all graphs of 8, 9 and 10 nodes for one that beats the ring, on a local Dask cluster.

It takes a few minutes on two cores, and resumes if it is interrupted. The outcome is saved beside this file, and
book/further/ring_conjecture.ipynb quotes it.
"""

import json
from pathlib import Path

import networkx as nx
from distributed import Client

from queueing import search_rivals

LOADS = [0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100]


def main() -> None:
    saved, checkpoint = Path(__file__).with_suffix(".json"), Path(__file__).parents[1] / "_build/ring_search.jsonl"
    checkpoint.parent.mkdir(exist_ok=True)
    outcome = {"command": ".venv/bin/python scripts/ring_search.py", "loads": LOADS, "nodes": {}}
    with Client(threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        for nodes in (8, 9, 10):
            found = search_rivals(nodes, LOADS, executor=client.get_executor(), checkpoint=checkpoint)
            outcome["nodes"][nodes] = {
                "rival_count": found.rival_count,
                "best_rivals": [nx.to_graph6_bytes(graph, header=False).decode().strip() for graph in found.rivals],
                "excess_loss": [float(f"{excess:.3g}") for excess in found.rival_loss / found.ring_loss - 1],
            }
    saved.write_text(json.dumps(outcome, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
