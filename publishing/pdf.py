"""The whole book as one PDF: python -m publishing.pdf FOLDER."""

import argparse
import os
import re
import shutil
import subprocess
from pathlib import Path

import yaml
from jupyter_book.sphinx import build_sphinx

from publishing import ASSETS, ROOT

NAME = "queueing-theory"
PACKAGES = "texlive-xetex texlive-latex-extra texlive-fonts-recommended tex-gyre fonts-freefont-otf latexmk"
INSTALL = f"On Debian or Ubuntu:\n  sudo apt-get install {PACKAGES}"


def flat_contents(work: Path) -> Path:
    """The contents with each sequel as a chapter of its own, so that LaTeX gives it the number that it has online."""
    contents = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))
    for part in contents["parts"]:
        chapters = []
        for chapter in part["chapters"]:
            chapters.append(chapter)
            if chapter["file"].startswith("book/chapters/"):
                chapters += chapter.pop("sections", [])
        part["chapters"] = chapters
    path = work / "_toc.yml"
    path.write_text(yaml.safe_dump(contents, sort_keys=False), encoding="utf-8")
    return path


def write_latex(work: Path) -> Path:
    """Run Sphinx with the site's settings and those for print on top."""
    config = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    config["latex"] = {
        "latex_engine": "xelatex",
        "use_jupyterbook_latex": False,
        "latex_documents": {"targetname": f"{NAME}.tex"},
    }
    sphinx = config["sphinx"]
    sphinx["local_extensions"] = {name: str(ROOT / path) for name, path in sphinx["local_extensions"].items()}
    sphinx["extra_extensions"].append("publishing._print")
    sphinx["config"] |= yaml.safe_load((ASSETS / "print.yml").read_text(encoding="utf-8"))
    sphinx["config"]["latex_elements"]["preamble"] = (ASSETS / "preamble.tex").read_text(encoding="utf-8")
    settings = work / "_config.yml"
    settings.write_text(yaml.safe_dump(config, sort_keys=False), encoding="utf-8")
    os.environ["BOOK_OUTPUTS"] = "stored"
    failed = build_sphinx(
        ROOT,
        work / "latex",
        noconfig=True,
        path_config=settings,
        confoverrides={"external_toc_path": str(flat_contents(work)), "latex_individualpages": False},
        builder="latex",
        quiet=True,
    )
    if failed:
        raise SystemExit("Sphinx could not write the book as LaTeX; see its message above.")
    return work / "latex" / f"{NAME}.tex"


def faults(log: str) -> list[str]:
    """TeX's errors, and the characters that it dropped, for which it would still exit with success."""
    return list(dict.fromkeys(re.findall(r"^(?:! |Missing character: ).*", log, re.MULTILINE)))


def typeset(source: Path) -> Path:
    command = ["latexmk", "-norc", "-xelatex", "-interaction=nonstopmode", "-halt-on-error", source.name]
    run = subprocess.run(command, cwd=source.parent, capture_output=True, text=True, errors="replace", check=False)
    log = source.with_suffix(".log")
    found = faults(log.read_text(encoding="utf-8", errors="replace")) if log.exists() else []
    if found or run.returncode:
        report = "\n".join(found) or run.stderr
        advice = f"\nA TeX package or a font is missing. {INSTALL}" if re.search("not (be )?found", report) else ""
        raise SystemExit(f"{report}\nThe PDF was not made. TeX's log is {log}.{advice}")
    return source.with_suffix(".pdf")


def build(folder: Path) -> Path:
    if missing := [tool for tool in ("xelatex", "latexmk") if not shutil.which(tool)]:
        raise SystemExit(f"The PDF needs {' and '.join(missing)}. {INSTALL}")
    work = folder.resolve() / f"{NAME}-work"
    book = folder / f"{NAME}.pdf"
    shutil.rmtree(work, ignore_errors=True)
    work.mkdir(parents=True)
    book.unlink(missing_ok=True)  # a failed build must not leave an old book that looks new
    shutil.copy(typeset(write_latex(work)), book)
    return book


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    print(f"Wrote {build(parser.parse_args().folder)}")
