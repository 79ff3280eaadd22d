import os

import pytest

from skerry.deploy.cores import granted_cores, process_count

V1 = "sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_"


@pytest.mark.parametrize(
    ("files", "slurm", "expected"),
    [
        ({}, {}, 48),
        ({}, {"SLURM_CPUS_ON_NODE": "12"}, 12),
        ({}, {"SLURM_CPUS_ON_NODE": "12", "SLURM_CPUS_PER_TASK": "6"}, 6),
        ({}, {"SLURM_CPUS_ON_NODE": "64"}, 48),
        ({"proc/self/cgroup": "0::/", "sys/fs/cgroup/cpu.max": "max 100000"}, {}, 48),
        ({"proc/self/cgroup": "0::/", "sys/fs/cgroup/cpu.max": "50000 100000"}, {}, 1),
        (
            {
                "proc/self/cgroup": "0::/pod/job",
                "sys/fs/cgroup/pod/cpu.max": "850000 100000",
                "sys/fs/cgroup/pod/job/cpu.max": "2000000 100000",
            },
            {},
            8,
        ),
        (
            {
                "proc/self/cgroup": "5:memory:/other\n4:cpu,cpuacct:/job",
                V1 + "quota_us": "300000",
                V1 + "period_us": "50000",
            },
            {},
            6,
        ),
    ],
)
def test_the_least_grant_holds(tmp_path, monkeypatch, files, slurm, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: set(range(48)), raising=False)
    monkeypatch.setattr(os, "environ", slurm)
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert granted_cores(tmp_path) == expected


def test_islands_share_processes_only_on_a_crowded_node():
    assert process_count(32, 2, None) == 32
    assert process_count(256, 64, None) == 256
    assert process_count(256, 2, None) == 2
    assert process_count(256, 2, 16) == 16
