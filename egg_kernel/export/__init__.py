"""Hooks in nbconvert. They run in Jupyter's server, perhaps in a student's folder, so they import no compiler."""

from typing import Any

PREPROCESSOR = "egg_kernel.export.page.SnekPage"


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    """`server.json` turns this on, for File > Save and Export."""
    settings = server.config.HTMLExporter
    given = settings.preprocessors
    if isinstance(given, list):
        settings.preprocessors = [*given, PREPROCESSOR]
    else:  # traitlets' record of additions to the default
        given.append(PREPROCESSOR)
