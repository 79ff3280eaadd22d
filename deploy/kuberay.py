"""Running as a KubeRay RayJob."""

import base64
import json
import subprocess
from dataclasses import dataclass, field
from importlib.metadata import version

from skerry.deploy.shipping import archive, files_to_ship, results_folder, start_script
from skerry.deploy.submission import Submission, render
from skerry.operators.errors import InputError, require

_RESULTS = "/results"
_CONFIG_MAP_BYTES = 900_000


@dataclass(frozen=True)
class KubeRay:
    image: str = "skerry:latest"
    namespace: str = "default"
    workers: int = 2
    cpus: int = 2
    memory: str = "4Gi"
    claim: str | None = None
    storage: str = "10Gi"
    token_secret: str | None = None
    environment_secret: str | None = None
    include: list[str] = field(default_factory=list)
    retries: int = 3

    def __post_init__(self) -> None:
        require(self.workers >= 0, "workers must not be negative")
        require(self.cpus >= 1, "cpus must be at least 1")

    @property
    def cores(self) -> int:
        """The head carries islands too."""
        return (1 + self.workers) * self.cpus

    def describe(self, submission: Submission) -> str:
        files = archive(files_to_ship(submission, self.include))
        require(
            len(files) <= _CONFIG_MAP_BYTES,
            f"the files to ship take {len(files):,} bytes packed, and a ConfigMap holds "
            f"{_CONFIG_MAP_BYTES:,}; use cluster=ray against a RayCluster instead",
        )
        return render(
            "rayjob.yaml",
            cluster=self,
            islands=submission.islands,
            name=submission.name,
            claim=self.claim or submission.name,
            results=_RESULTS,
            ray_version=version("ray"),
            script=start_script(submission, "python", _RESULTS),
            files=base64.b64encode(files).decode(),
            text=lambda value: json.dumps(value, ensure_ascii=False),
        )

    def submit(self, submission: Submission) -> int:
        manifest = self.describe(submission)
        try:
            done = subprocess.run(["kubectl", "create", "-f", "-"], input=manifest, text=True)
        except FileNotFoundError:
            raise InputError("kubectl is not on the PATH; --dry-run prints the manifest") from None
        if done.returncode:
            return 1
        folder, claim = results_folder(submission, _RESULTS), self.claim or submission.name
        print(f"Results go to {folder} on the volume claim {claim}")
        print(f"Follow the log: kubectl logs -f -n {self.namespace} job/{submission.name}")
        return 0
