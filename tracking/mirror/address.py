"""Where the MLflow store is, and the settings under which MLflow is run."""

import os
from pathlib import Path

_SQLITE = "sqlite:///"
_SETTINGS = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    # MLflow's defaults spend minutes on a dead server.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "0",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
}


def tracking_uri(given: str | None) -> str:
    """The given URI, $MLFLOW_TRACKING_URI or runs/mlflow.db; a local one as an absolute path."""
    uri = given or os.environ.get("MLFLOW_TRACKING_URI") or "runs/mlflow.db"
    if "://" not in uri and not uri.startswith("databricks"):
        path = uri.removeprefix("file:")
        uri = _SQLITE + (path if path.endswith((".db", ".sqlite")) else f"{path}/mlflow.db")
    store = local_store(uri)
    return _SQLITE + str(store) if store else uri


def local_store(uri: str) -> Path | None:
    if not uri.startswith(_SQLITE):
        return None
    return Path(uri.removeprefix(_SQLITE)).expanduser().absolute()


def mlflow_environment() -> dict[str, str]:
    return _SETTINGS | dict(os.environ)
