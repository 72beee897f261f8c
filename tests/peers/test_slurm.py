"""`madc scan --slurm` on a real one-node Slurm, which the test starts on loopback in a folder of its own."""

import getpass
import os
import socket
import subprocess
import time

import pytest
from conftest import MADC, run


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    home, user, node = tmp_path_factory.mktemp("slurm"), getpass.getuser(), socket.gethostname().split(".")[0]
    (home / "key").write_bytes(os.urandom(128))
    (home / "key").chmod(0o600)
    (home / "slurm.conf").write_text(
        f"""
        ClusterName=test
        SlurmctldHost={node}(127.0.0.1)
        SlurmctldPort={free_port()}
        SlurmdPort={free_port()}
        CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
        SlurmUser={user}
        SlurmdUser={user}
        AuthInfo=socket={home}/munge
        StateSaveLocation={home}/state
        SlurmdSpoolDir={home}/spool
        SlurmctldPidFile={home}/controller.pid
        SlurmdPidFile={home}/node.pid
        ProctrackType=proctrack/linuxproc
        TaskPlugin=task/none
        SelectType=select/cons_tres
        SelectTypeParameters=CR_CPU
        SlurmdParameters=config_overrides
        SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
        NodeName={node} NodeAddr=127.0.0.1 CPUs=4
        PartitionName=all Nodes={node} Default=YES
    """.replace("        ", "")
    )
    env = {**os.environ, "SLURM_CONF": str(home / "slurm.conf"), "PATH": os.environ["PATH"] + ":/usr/sbin"}
    munge = [
        f"--{option}={home}/{name}"
        for option, name in [("socket", "munge"), ("key-file", "key"), ("pid-file", "munge.pid"), ("seed-file", "seed")]
    ]
    daemons = []
    try:
        with (home / "log").open("w") as log:
            for command in (["munged", "--foreground", "--force", *munge], ["slurmctld", "-D"], ["slurmd", "-D"]):
                daemons.append(subprocess.Popen(command, env=env, stdout=log, stderr=log))
                time.sleep(0.5)
        for _ in range(60):
            if "idle\n" in subprocess.run(["sinfo", "-h", "-o%T"], env=env, capture_output=True, text=True).stdout:
                break
            time.sleep(0.5)
        else:
            pytest.fail((home / "log").read_text())
        yield env
    finally:
        for daemon in reversed(daemons):
            daemon.terminate()
            daemon.wait()


def test_a_job_array_gives_the_rows_of_a_local_scan_and_names_lost_shards(slurm, tmp_path):
    (tmp_path / "it's a ring.madx").write_text('call, file = "k.str";')
    (tmp_path / "k.str").write_text("k = 1; twice := 2 * k;")
    (tmp_path / "job.mad").write_text("note = '$(touch owned)'")
    scan = [
        MADC,
        "scan",
        "it's a ring.madx",
        "--each",
        "job.mad",
        "--set",
        "k=1:7:1",
        "--collect",
        "MADX.twice",
        "note .. '`touch owned`'",
    ]
    submit = [*scan, "--slurm", "--shards", "3", "-o", "r %j.csv"]
    lost = subprocess.run([*submit, "--sbatch=--array=1,3"], cwd=tmp_path, env=slurm, capture_output=True, text=True)
    assert lost.returncode == 1 and "missing or incomplete: 2/3" in lost.stderr, lost.stderr
    run(*submit, "--resume", cwd=tmp_path, env=slurm)
    assert (tmp_path / "r %j.csv").read_text() == run(*scan, cwd=tmp_path)
    assert not (tmp_path / "owned").exists()
