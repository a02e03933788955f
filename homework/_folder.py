"""Writing a course's folder without ever replacing work: submissions, marks, or an instructor's edits."""

import hashlib
import json
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

RECORD = ".as-written.json"  # a digest of each file, as it was when the folder was made


def _digests(folder: Path) -> dict[str, str]:
    files = (path for path in sorted(folder.rglob("*")) if path.is_file() and path != folder / RECORD)
    return {path.relative_to(folder).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


def _refuse_if_it_holds_work(folder: Path) -> None:
    if folder.is_file():
        raise SystemExit(f"{folder} is a file. Name a folder, with FOLDER=…")
    try:
        written = json.loads((folder / RECORD).read_text(encoding="utf-8"))
    except (FileNotFoundError, ValueError):
        written = {}
    if work := [name for name, digest in _digests(folder).items() if written.get(name) != digest]:
        raise SystemExit(
            f"{folder} holds files that were added or changed by someone, such as {work[0]}. Nothing was written. "
            "Move the folder away, or name another with FOLDER=…"
        )


@contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """An empty folder to fill. It takes the place of `folder` only if it is filled without an error."""
    folder = folder.resolve()
    _refuse_if_it_holds_work(folder)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as temporary:
        draft = Path(temporary, "course")
        draft.mkdir()
        yield draft
        (draft / RECORD).write_text(json.dumps(_digests(draft), indent=1), encoding="utf-8")
        _refuse_if_it_holds_work(folder)  # again, since filling takes some seconds
        if folder.exists():
            shutil.rmtree(folder)
        shutil.move(draft, folder)
    folder.chmod(0o700)  # it holds the answers, and the computer may be shared with students
