"""The mirror against a stand-in for MLflow's REST interface, on loopback."""

import json
import threading
import uuid
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from support import said

pytestmark = pytest.mark.slow

EXPERIMENT = {"experiment": {"experiment_id": "1", "name": "skerry", "lifecycle_stage": "active"}}


def refusal(status, code, message):
    return status, {"error_code": code, "message": message}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        call = self.path.partition("?")[0].removeprefix("/api/2.0/mlflow/")
        call, request = (
            ("upload", call) if self.command == "PUT" else (call, json.loads(body or "{}"))
        )
        self.server.calls.append((call, request))
        status, answer = self.server.answers.get(call, lambda _: (200, {}))(request)
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(answer).encode())

    do_POST = do_PUT = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    def run(_):
        info = {"run_id": uuid.uuid4().hex, "artifact_uri": f"{server.uri}/files"}
        return 200, {"run": {"info": info}}

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.uri, server.calls, server.run = f"http://127.0.0.1:{server.server_port}", [], run
        server.answers = {"experiments/get-by-name": lambda _: (200, EXPERIMENT)}
        server.answers |= {"runs/create": run, "runs/get": run}
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def test_the_reason_for_a_refused_experiment_is_passed_on(server, new_run, following):
    reason = "An experiment name must be an absolute path within the workspace"
    server.answers |= {
        "experiments/get-by-name": lambda _: refusal(404, "RESOURCE_DOES_NOT_EXIST", "none"),
        "experiments/create": lambda _: refusal(400, "INVALID_PARAMETER_VALUE", reason),
    }
    error = following(server.uri).finish(new_run())
    assert reason in error
    assert "tracking.experiment=" in error


def test_an_experiment_that_another_client_made_first_is_used(server, new_run, following):
    looks = iter([refusal(404, "RESOURCE_DOES_NOT_EXIST", "none"), (200, EXPERIMENT)])
    server.answers |= {
        "experiments/get-by-name": lambda _: next(looks),
        "experiments/create": lambda _: refusal(400, "RESOURCE_ALREADY_EXISTS", "taken"),
    }
    assert following(server.uri).finish(new_run(), new=True) is None
    assert [call for call, _ in server.calls].count("experiments/create") == 1


def test_the_address_of_a_server_leads_to_its_table(server, capsys):
    out = said(capsys, "ui", f"tracking.uri={server.uri.replace('//', '//ada:s3cret@')}")
    address = out.split()[-1]
    assert address.startswith(f"{server.uri}/#/experiments/1/runs?")
    saved = [body["key"] for call, body in server.calls if call == "experiments/set-experiment-tag"]
    assert f"mlflow.sharedViewState.{address.partition('viewStateShareKey=')[2]}" in saved


def test_one_refused_artifact_keeps_back_no_other(server, new_run, following):
    server.answers["upload"] = lambda path: (413 if "history" in path else 200, {})
    error = following(server.uri).finish(new_run(), new=True)
    assert error.startswith("history.parquet could not be stored")
    assert {"migrations.parquet", "config.yaml", "summary.json"} <= {
        Path(path).name for call, path in server.calls if call == "upload"
    }
    assert [body["status"] for call, body in server.calls if call == "runs/update"] == ["FINISHED"]


def test_the_runs_of_a_study_go_side_by_side_with_one_batch_each(server, new_run, following):
    mirror, folders, study = following(server.uri), [new_run() for _ in range(5)], Path("study")
    together = threading.Barrier(len(folders) + 1, timeout=30)
    server.answers["runs/log-batch"] = lambda _: (together.wait(), (200, {}))[1]
    mirror.tell("begin_study", study, key="abc", started=1, command="")
    for folder in folders:
        mirror.tell("finish", folder, new=True)
    mirror.tell("end_study", study, status="KILLED")
    assert mirror.reply("mirrored", study)["error"] is None  # The parent waits for no backlog.
    together.wait()
    assert [mirror.reply("mirrored", folder)["error"] for folder in folders] == [None] * 5
    batches = [body for call, body in server.calls if call == "runs/log-batch"]
    assert [bool(batch["params"] and batch["metrics"]) for batch in batches] == [True] * 5
    ends = [body for call, body in server.calls if call == "runs/update"]
    assert [body["status"] for body in ends] == ["KILLED"] + ["FINISHED"] * 5
    parents = [
        tag["value"]
        for call, body in server.calls
        if call == "runs/create"
        for tag in body["tags"]
        if tag["key"] == "mlflow.parentRunId"
    ]
    assert parents == [ends[0]["run_id"]] * 5


def test_a_folder_that_is_sent_twice_is_looked_for_after_its_first_sending(
    server, new_run, following
):
    mirror, folder = following(server.uri), new_run()
    mirror.tell("finish", folder, new=True)
    mirror.finish(folder)
    mirror.reply("mirrored", folder)
    calls = [call for call, _ in server.calls]
    assert "runs/search" in calls[calls.index("runs/update") :]
    assert not any(
        "skerry.key` =" in str(body) for _, body in server.calls[: calls.index("runs/update")]
    )
