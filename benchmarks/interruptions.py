"""4 × 4 km of west Tokyo with microphones, run and interrupted in every way, against one undisturbed run. Linux.

The full disk is a small tmpfs, mounted where only that run sees it. That takes root or user namespaces.
"""

import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pyogrio
from harness import evaluate, evaluating, part_of, scratch, start, west_tokyo, with_microphones

from gisnoise.project.result_file import read_run
from gisnoise.support.digests import file_digest

JUDGED = ["verdict", "dwellings", "section_id", "laeq_day", "laeq_night", "vibration_day", "vibration_night"]
COLUMNS = {  # the first is the key
    "buildings": ["building_id", *JUDGED],
    "receivers": ["receiver_id", *JUDGED],
    "sections": ["section_id", "basis", "dwellings", "edge_day", "edge_night", "shift_day", "shift_night"],
}
WATCHED = {"env": os.environ | {"GISNOISE_PROGRESS": "lines"}, "stdout": subprocess.PIPE, "text": True}
# The earlier result is copied in, a run fails for want of room, and then one succeeds on the same disk made larger.
ON_A_SMALL_DISK = """set -e; disk=$1 size=$2 earlier=$3 copy=$4; shift 4
mount -t tmpfs -o "size=$size" tmpfs "$disk"; cp "$earlier" "$disk/result.gpkg"
"$@" >/dev/null && exit 1 || echo "status $?"
cmp "$earlier" "$disk/result.gpkg"
mount -o remount,size=4g "$disk"; "$@" >/dev/null; cp "$disk/result.gpkg" "$copy"
"""


def read(path):
    return {
        layer: pyogrio.read_dataframe(path, layer, columns=columns, read_geometry=False, use_arrow=True)
        .set_index(columns[0])
        .sort_index()
        for layer, columns in COLUMNS.items()
    }


def compare(name, path, expected):
    gap, differing = 0.0, 0
    for layer, found in read(path).items():
        wanted, levels = expected[layer], found.select_dtypes(float).columns
        assert found.index.equals(wanted.index), f"{name}: other {layer}"
        gap = max(gap, np.abs(found[levels].fillna(0) - wanted[levels].fillna(0)).max(axis=None))
        differing += len(found.drop(columns=levels).compare(wanted.drop(columns=levels)))
    run = read_run(path)
    print(
        f"{name}: {run['tiles']} tiles, {run['tiles.reused']} reused; levels within {gap:.1e} dB; "
        f"{differing} rows with another verdict, section or count",
        flush=True,
    )


def wait_for(process, step, percent):
    assert any(step in line and int(line.split("\t")[1]) >= percent for line in process.stdout), f"no {step}"


@contextmanager
def cluster(folder):
    """A scheduler and two workers on loopback."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, worker = f"tcp://127.0.0.1:{port}", ["--nthreads", 1, "--no-nanny"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [["scheduler", "--port", port], *[["worker", address, *worker]] * 2]
    processes = [start("-m", "dask", *command, *local, cwd=folder, stderr=subprocess.DEVNULL) for command in commands]
    try:
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()


with scratch() as folder:
    inputs = with_microphones(part_of(west_tokyo(folder), folder, 4000), folder) | {"set": "tile_buildings=8000"}
    plain, out = folder / "plain.gpkg", folder / "result.gpkg"
    evaluate(inputs, plain)
    expected = read(plain)
    ways = {
        "untiled": ["--set", "tile_buildings=1000000"],
        "small tiles": ["--set", "tile_buildings=2000"],
        "one thread": ["--threads", 1],
    }
    for name, options in ways.items():
        evaluate(inputs, out, *options)
        compare(name, out, expected)

    with cluster(folder) as (address, workers):
        evaluate(inputs, out, "--scheduler", address)
        compare("Dask", out, expected)
        process = start(*evaluating(inputs, out, "--scheduler", address), **WATCHED)
        wait_for(process, "Calculating", 30)
        workers[0].kill()
        process.communicate()
        assert process.returncode == 0
        compare("Dask, with a worker killed", out, expected)

    earlier = file_digest([out])
    for step, percent, seconds in (
        ("Reading", 0, 0.2),
        ("Calculating", 30, 0),
        ("Calculating", 50, 0),
        ("Writing", 0, 0.3),
    ):
        process = start(*evaluating(inputs, out), **WATCHED)
        wait_for(process, step, percent)
        time.sleep(seconds)
        process.kill()
        process.wait()
        assert file_digest([out]) == earlier
    evaluate(inputs, out)
    compare("kill -9 four times, with the earlier result whole each time", out, expected)

    (disk := folder / "disk").mkdir()
    for name, spare in (("reading", 0.05), ("calculating", 0.45), ("writing", 1.2)):  # times the result
        command = [sys.executable, *evaluating(inputs, disk / "result.gpkg")]
        arguments = [disk, int(plain.stat().st_size * (1 + spare)), plain, out, *command]
        done = subprocess.run(
            ["unshare", "--map-root-user", "--mount", "sh", "-c", ON_A_SMALL_DISK, "sh", *map(str, arguments)],
            capture_output=True,
            text=True,
        )
        print(done.stdout.strip(), done.stderr.strip())
        done.check_returncode()
        compare(f"a full disk while {name}, with the earlier result whole", out, expected)
