"""Run the benchmarks, or only the named ones, and rewrite the tables of book/reference/performance.md."""

import os
import platform
import sys
from importlib import import_module
from pathlib import Path

NAMES = ["stations", "replay", "overflow", "networks", "multiserver", "tandem", "token_ring", "limits"]


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine())


def main(names: list[str]) -> None:
    if unknown := set(names) - set(NAMES):
        sys.exit(f"no benchmark is called {', '.join(sorted(unknown))}; choose from {', '.join(NAMES)}")
    for name in names or NAMES:
        parts = []
        for part in import_module(f"benchmarks.{name}").report():
            print(part, end="\n\n", flush=True)
            parts.append(str(part))
        parts.append(
            f"Measured by `make bench ONLY={name}` on {os.cpu_count()} cores of {processor()}, "
            f"with Python {platform.python_version()}."
        )
        (Path(__file__).parent / "results" / f"{name}.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
