"""MLflow's own server, as `skerry ui` runs it: its page begins with `first_visit.js`."""

from pathlib import Path
from typing import Any

from skerry.tracking.mirror.views import FIRST_VIEW, first_state


def create_app() -> Any:
    """The `mlflow.app` entry point. Two processes import this module, and only one calls this."""
    from flask import request
    from mlflow.server import app, fastapi_app

    script = (Path(__file__).parent / "templates/first_visit.js").read_text()
    call = f"<script>{script}\nfirstVisit({FIRST_VIEW!r}, {first_state()});</script>"

    @app.before_request
    def front_page() -> str | None:
        index = Path(str(app.static_folder), "index.html")
        if request.path == "/" and index.is_file():
            return index.read_text().replace("<head>", f"<head>{call}", 1)
        return None

    return fastapi_app.app
