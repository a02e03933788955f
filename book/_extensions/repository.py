"""Sphinx extension: add repository and Binder buttons when the address is known.

GitHub Actions supplies it, so a fork links to itself and a local build to nothing.
"""

import os

from sphinx.application import Sphinx
from sphinx.config import Config


def add_buttons(app: Sphinx, config: Config) -> None:
    options = config.html_theme_options
    server = os.environ.get("GITHUB_SERVER_URL")
    name = os.environ.get("GITHUB_REPOSITORY")
    if not (server and name):
        options["repository_url"] = ""  # Jupyter Book's default is its own repository
        return
    options.update(
        repository_url=f"{server}/{name}",
        repository_provider="github",
        repository_branch="main",
        use_repository_button=True,
        launch_buttons={
            "binderhub_url": "https://mybinder.org",
            "notebook_interface": "jupyterlab",
        },
    )


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", add_buttons)
    return {"parallel_read_safe": True}
