"""Sphinx extension: leave private fields out of the signatures on the API pages."""

import inspect

from sphinx.application import Sphinx
from sphinx.util.inspect import stringify_signature


def without_private(
    app: Sphinx,
    what: str,
    name: str,
    documented: object,
    options: object,
    signature: str | None,
    return_annotation: str | None,
) -> tuple[str, str | None] | None:
    """A class's new signature and its return annotation, or None to leave them be."""
    if what != "class" or not signature or not callable(documented):
        return None
    whole = inspect.signature(documented)
    public = [
        parameter
        for parameter in whole.parameters.values()
        if not parameter.name.startswith("_")
    ]
    shown = stringify_signature(
        whole.replace(parameters=public), show_annotation=False
    )
    return shown, return_annotation


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("autodoc-process-signature", without_private)
    return {"parallel_read_safe": True}
