"""Problem sets, a sample exam and their keys: python -m homework --seed SEED FOLDER."""

import argparse
from pathlib import Path

from homework.course import write_course
from homework.sets import all_sets

#: A seed with fewer characters can be found by trying them all against a released set.
SHORTEST_SAFE_SEED = 12


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m homework", description=__doc__)
    parser.add_argument("--seed", default="", help="any text; keep it from the students")
    parser.add_argument("folder", type=Path)
    arguments = parser.parse_args()
    seed, folder = arguments.seed.strip(), arguments.folder.expanduser()
    if not seed:
        raise SystemExit('A seed is needed: make homework SEED="a few words of your own". Keep it from the students.')

    try:
        write_course(all_sets(), seed, folder)
    except OSError as error:
        raise SystemExit(f"Could not write {folder}: {error}") from None
    print(f"Wrote {folder}. Hand out only what is in release/ and print/. The answers are in key/index.html.")
    if len(seed) < SHORTEST_SAFE_SEED:
        print("This seed is short enough to guess, and it gives the key. For marked work, take a few words.")


if __name__ == "__main__":
    main()
