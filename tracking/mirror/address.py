"""Where the MLflow store is, and the settings under which MLflow is run."""

import os
import re
from pathlib import Path

_SQLITE = "sqlite:///"
_SCHEME = re.compile(r"[A-Za-z][A-Za-z\d.+-]+:")  # MLflow's plugins need no //, as in an ARN.
_HOST_AND_PORT = re.compile(r"\w[\w.-]*:\d+(/.*)?")
_DATABASE_OR_FILE = re.compile(r"(sqlite|postgresql|mysql|mssql|file)(\+\w+)?://")
_SQLITE_ENDINGS = (".db", ".sqlite")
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
    if _is_path(uri):
        path = uri.removeprefix("file:")
        uri = _SQLITE + (path if path.endswith(_SQLITE_ENDINGS) else f"{path}/mlflow.db")
    store = local_store(uri)
    return _SQLITE + str(store) if store else uri


def _is_path(uri: str) -> bool:
    if "://" in uri or uri in ("databricks", "databricks-uc") or uri.startswith("sqlite:"):
        return False
    if uri.startswith("file:") or uri.endswith(_SQLITE_ENDINGS):
        return True
    return not (_SCHEME.match(uri) or is_host_and_port(uri))


def is_host_and_port(uri: str) -> bool:
    return bool(_HOST_AND_PORT.fullmatch(uri))


def is_server(uri: str) -> bool:
    return uri.startswith(("http://", "https://"))


def is_databricks(uri: str) -> bool:
    return uri.partition(":")[0] == "databricks"


def can_be_served(uri: str) -> bool:
    """Whether this is a store that `mlflow server` opens, and not a service with its own pages."""
    return bool(_DATABASE_OR_FILE.match(uri))


def local_store(uri: str) -> Path | None:
    if not uri.startswith(_SQLITE):
        return None
    return Path(uri.removeprefix(_SQLITE)).expanduser().absolute()


def mlflow_environment() -> dict[str, str]:
    return _SETTINGS | dict(os.environ)
