"""Sphinx extension: leave private fields out of the signatures on the API page."""

import inspect

from sphinx.util.inspect import stringify_signature


def without_private(app, what, name, obj, options, signature, return_annotation):
    if what != "class" or not signature:
        return None
    whole = inspect.signature(obj)
    public = [
        parameter
        for parameter in whole.parameters.values()
        if not parameter.name.startswith("_")
    ]
    return stringify_signature(
        whole.replace(parameters=public), show_annotation=False
    ), return_annotation


def setup(app):
    app.connect("autodoc-process-signature", without_private)
    return {"parallel_read_safe": True}
