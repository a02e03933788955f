"""The book's other editions: course materials and the PDF. All are made from the stored outputs."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ASSETS = Path(__file__).with_name("assets")
