# Finds out early when a release within the ranges of pyproject.toml breaks the book.
name: Newest dependencies

on:
  schedule:
    - cron: "17 5 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: make pins
      - name: Show what moved
        run: git diff --unified=0 requirements.txt
      - run: make test
