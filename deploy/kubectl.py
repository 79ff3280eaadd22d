"""Talking to Kubernetes through kubectl, which knows the user's clusters and ways to log in."""

import json
import re
import subprocess
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from skerry.operators.errors import InputError, RunError

Manifest = dict[str, Any]

_SHORT_REQUEST = "--request-timeout=30s"
_MISSING = "kubectl is not on the PATH; `skerry submit --dry-run` prints the manifest"


@dataclass(frozen=True)
class Kubectl:
    context: str | None = None
    namespace: str | None = None

    def settled(self) -> "Kubectl":
        """With the names that are in force now, so that it means the same place later."""
        try:
            (current,) = json.loads(self.run("config", "view", "--minify", "-o=json"))["contexts"]
        except RunError as error:
            if self.context:
                raise InputError(f"cluster.context={self.context}: {error}") from None
            return self  # In a pod, kubectl needs no context.
        namespace = self.namespace or current["context"].get("namespace") or "default"
        return Kubectl(current["name"], namespace)

    def run(self, *words: str, given: Sequence[Manifest] = ()) -> bytes:
        try:
            done = subprocess.run(
                self._command(words),
                input="\n".join(map(json.dumps, given)).encode(),
                capture_output=True,
            )
        except FileNotFoundError:
            raise InputError(_MISSING) from None
        if done.returncode:
            raise RunError(_brief(done.stderr.decode(errors="replace")))
        return done.stdout

    def lines(self, *words: str) -> Iterator[str]:
        command, pipe = self._command(words), subprocess.PIPE
        with subprocess.Popen(
            command, stdout=pipe, stderr=pipe, text=True, errors="replace"
        ) as process:
            assert process.stdout and process.stderr
            try:
                yield from process.stdout
                if process.wait():
                    raise RunError(_brief(process.stderr.read()))
            finally:
                process.kill()

    def get(self, kind: str, name: str) -> Manifest | None:
        found = self.run("get", kind, name, "--ignore-not-found", "-o=json")
        return json.loads(found) if found.strip() else None

    def find(self, kind: str, labels: dict[str, str]) -> list[Manifest]:
        """The oldest first."""
        selector = ",".join(f"{key}={value}" for key, value in labels.items())
        found = json.loads(self.run("get", kind, f"--selector={selector}", "-o=json"))["items"]
        return sorted(found, key=lambda each: each["metadata"]["creationTimestamp"])

    def create(self, manifest: Manifest) -> Manifest:
        return json.loads(self.run("create", "-f", "-", "-o=json", given=[manifest]))

    def validate(self, manifests: list[Manifest]) -> None:
        """The server checks them as if to create them, and stores nothing."""
        self.run("create", "--dry-run=server", "--validate=strict", "-f", "-", given=manifests)

    def delete(self, manifest: Manifest) -> None:
        kind, name = manifest["kind"], manifest["metadata"]["name"]
        self.run("delete", kind, name, "--ignore-not-found", "--wait=false")

    def _command(self, words: tuple[str, ...]) -> list[str]:
        place = [f"--{name}={value}" for name, value in vars(self).items() if value]
        # Any such flag stops kubectl from using a pod's own credentials.
        limited = self.context and words[0] not in ("logs", "exec")
        return ["kubectl", *place, *([_SHORT_REQUEST] if limited else []), *words]


def _brief(errors: str) -> str:
    lines = [line for line in errors.splitlines() if not re.match(r"[EWI]\d{4} |Warning:", line)]
    text = " ".join(" ".join(dict.fromkeys(lines)).split())
    text = re.sub(r'error when creating "STDIN": |^error: ', "", text)
    return text if len(text) <= 600 else f"{text[:200]} ... {text[-400:]}"
