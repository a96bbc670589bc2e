"""Tiles, threads and a cluster give one result, and an interrupted run loses nothing."""

import os
import signal
import socket
import subprocess
import sys

import distributed
import numpy as np
import pandas as pd
import pytest
import rasterio
from scenes import close, day, dem, estate, house, houses, points, roads, run_values

import gisnoise
from gisnoise import pipeline
from gisnoise.propagation.ray import method as ray
from gisnoise.write import workspace

SMALL_TILES = {"tile_buildings": 200}
TILED = ["--set", "tile_buildings=200"]
posix = pytest.mark.skipif(os.name == "nt", reason="uses POSIX signals and limits")


def same(one, other):
    for name, key in {
        "buildings": "building_id",
        "receivers": "receiver_id",
        "sections": "section_id",
        "summary": "category",
    }.items():
        a, b = (pd.DataFrame(result[name]).sort_values(key, ignore_index=True) for result in (one, other))
        pd.testing.assert_frame_equal(
            a.drop(columns="warnings", errors="ignore"), b.drop(columns="warnings", errors="ignore"), atol=1e-4, rtol=0
        )
    counts = [
        {
            key: value
            for key, value in run_values(result).items()
            if key.startswith(("flagged", "status", "assumed", "repaired", "coeff"))
        }
        for result in (one, other)
    ]
    assert counts[0] == counts[1]


@pytest.mark.parametrize(
    "settings", [{}, {"method": "ray", "percentiles": "analytic"}, {"method": "view-angle", "all_buildings": True}]
)
def test_tiles_and_threads_change_nothing(setagaya, settings):
    whole = gisnoise.evaluate(**setagaya, settings=settings, threads=1)
    tiled = gisnoise.evaluate(**setagaya, settings=settings | {"tile_buildings": 600}, threads=2)
    assert (run_values(whole)["tiles"], int(run_values(tiled)["tiles"]) > 3) == ("1", True)
    same(whole, tiled)


def test_tiles_see_the_same_terrain(tmp_path):
    terrain = dem(tmp_path / "hills.tif", lambda x, y: 4 * np.sin(x / 31) * np.sin(y / 17))
    scene = {"roads": roads([(-500, 0), (500, 0)]), "buildings": houses(*estate(1)), "terrain": terrain}
    same(gisnoise.evaluate(**scene), gisnoise.evaluate(**scene, settings={"tile_buildings": 10}))


def test_each_tile_is_calculated_in_its_own_zone_and_a_stray_building_adds_none():
    tokyo = {"roads": roads(), "buildings": houses(*estate(1)), "receivers": points((0, 50))}
    both = {
        name: pd.concat([frame.to_crs(6668), frame.set_crs(6670, allow_override=True).to_crs(6668)], ignore_index=True)
        for name, frame in tokyo.items()
    }
    result, alone = gisnoise.evaluate(**both), gisnoise.evaluate(**tokyo)
    close(result.buildings["laeq_day"], np.tile(alone.buildings["laeq_day"], 2), 0.001)
    close(result.sections["length_km"], [4, 4], 0.002)
    assert (
        run_values(result)["tiles.crs"]
        == "JGD2011 / Japan Plane Rectangular CS II,JGD2011 / Japan Plane Rectangular CS IX"
    )
    stray = gisnoise.evaluate(**tokyo | {"buildings": houses(*estate(1), house(0, -1_000_000))})
    assert run_values(stray)["tiles"] == "1"


def test_other_traffic_reuses_the_geometry_and_other_buildings_do_not(tmp_path, monkeypatch):
    scene, places = {"buildings": houses(*estate(1)), "cache": tmp_path}, [(0, 50)]
    expected = day(places, roads(light_day=50, measured_night=58), buildings=scene["buildings"])
    day(places, **scene)
    monkeypatch.setattr(ray, "trace_rays", lambda *_: pytest.fail("traced again"))
    close(day(places, roads(light_day=50, measured_night=58), **scene), expected, 0)
    with pytest.raises(pytest.fail.Exception):
        day(places, **scene | {"buildings": houses(*estate(1), height=7.5)})


@pytest.mark.parametrize("damage", [lambda kept: kept[:-9], lambda kept: kept[:-1] + b"?", lambda kept: b""])
def test_a_damaged_cache_is_traced_again(tmp_path, damage):
    scene = {"buildings": houses(*estate(1)), "cache": tmp_path}
    expected, files = day([(0, 50)], **scene), list(tmp_path.rglob("*.paths"))
    for path in files:
        path.write_bytes(damage(path.read_bytes()))
    assert files
    close(day([(0, 50)], **scene), expected, 0)


def test_calibration_reaches_across_tiles():
    """Each microphone hears both sections, and stands in another tile than most of their dwellings."""
    sites = points((-70, 6), (70, 6)).assign(site_id=[*"pq"], laeq_day=[75.0, 66.0], laeq_night=[70.0, 60.0])
    two = roads([(-900, 0), (0, 0)], [(0, 0), (900, 0)], section_id=[*"ab"])
    scene = {"roads": two, "buildings": houses(*estate(1, edge=9)), "measurements": sites}
    tiled = gisnoise.evaluate(**scene, settings={"tile_buildings": 10})
    same(gisnoise.evaluate(**scene), tiled)
    close(tiled.measurements["fitted_day"], [75, 66], 0.3)


@pytest.mark.parametrize("most", [10, 30_000])
def test_an_edge_among_buildings_is_heard_by_their_tile_and_one_beyond_them_all_the_same(monkeypatch, most):
    """The street ends among its houses, and the other road is far from any. Their edges are those of open roads."""
    lines = [(-40, 0), (40, 0)], [(-40, 3000), (40, 3000)]
    scene = {"roads": roads(*lines, section_id=[*"ab"]), "settings": {"tile_buildings": most}}
    shapes = [house(x, y) for x in range(-120, 121, 20) for y in (-28, 20)]
    prepare, prepared = pipeline.prepare_tile, []
    monkeypatch.setattr(
        pipeline, "prepare_tile", lambda *both: (prepared.append(len(both[1].buildings)), prepare(*both))[1]
    )
    result = gisnoise.evaluate(buildings=houses(*shapes), **scene)
    assert np.count_nonzero(prepared) <= int(run_values(result)["tiles"]) + (most == 10)
    bare = gisnoise.evaluate(receivers=points((0, 50)), **scene)
    close(result.sections[["edge_day", "edge_night"]], bare.sections[["edge_day", "edge_night"]], 0.01)
    close(result.sections["edge_day"][0], result.sections["edge_day"][1], 0.01)


@pytest.fixture
def project(town, town_project, tmp_path):
    """A copy of the sample town, with an earlier result."""
    for path in town_project.parent.glob("*.*"):
        if path.is_file():
            (tmp_path / path.name).write_bytes(path.read_bytes())
    return tmp_path / town_project.name


def fail_after(monkeypatch, tiles):
    save, saved = workspace.Workspace.save, []

    def save_a_few(self, *arguments):
        if len(saved) == tiles:
            raise KeyboardInterrupt
        saved.append(save(self, *arguments))

    monkeypatch.setattr(workspace.Workspace, "save", save_a_few)


@pytest.mark.parametrize(("change", "reused"), [(None, "3"), ("setting", "0"), ("input", "0"), ("damage", "2")])
def test_finished_tiles_are_reused_only_if_nothing_changed(project, monkeypatch, change, reused):
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        fail_after(patch, 3)
        gisnoise.evaluate(project, settings=SMALL_TILES)
    if change == "input":
        path = project.with_name("roads.geojson")
        path.write_text(path.read_text("utf-8").replace("1500", "1501"), "utf-8")
    if change == "damage":
        next(project.parent.glob("*-work/tiles-*/1-receivers.arrow")).write_bytes(b"cut short")
    settings = SMALL_TILES | ({"residual_day": 40} if change == "setting" else {})
    resumed = gisnoise.evaluate(project, settings=settings)
    assert run_values(resumed)["tiles.reused"] == reused
    same(resumed, gisnoise.evaluate(project, settings=settings))
    assert not list(project.parent.glob("*-work"))


def start(*arguments, **options):
    command = [sys.executable, "-m", "gisnoise", *map(str, arguments)]
    env = os.environ | {"GISNOISE_PROGRESS": "lines"}
    return subprocess.Popen(command, env=env, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def wait_for(process, step, percent=0):
    for line in process.stdout:
        if step in line and int(line.split("\t")[1]) >= percent:
            return
    pytest.fail(f"it never reached {step}: {process.stderr.read()}")


@posix
@pytest.mark.parametrize(("step", "percent"), [("Reading", 0), ("Calculating", 60), ("Counting", 0), ("Writing", 0)])
def test_kill_9_leaves_the_earlier_result_and_the_next_run_finishes(project, town, step, percent):
    result = project.with_name("result.gpkg")
    with start("evaluate", project, *TILED) as process:
        wait_for(process, step, percent)
        process.send_signal(signal.SIGKILL)
    same(gisnoise.read_result(result), town)  # the earlier result, or the new one if the kill came late
    same(gisnoise.evaluate(project, settings=SMALL_TILES), town)
    assert sorted(path.suffix for path in project.parent.iterdir()) == [
        ".csv",
        *[".geojson"] * 4,
        ".gpkg",
        ".toml",
        ".toml",
    ]


@posix
@pytest.mark.parametrize("room", [20_000, 400_000], ids=["while loading", "while writing"])
def test_a_full_disk_leaves_the_earlier_result(project, town, room):
    import resource

    result = project.with_name("result.gpkg")
    before = result.read_bytes()
    with start(
        "evaluate", project, *TILED, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    ) as process:
        errors = process.communicate()[1]
    assert (process.returncode, "disk has room" in errors, "Traceback" in errors) == (2, True, False), errors
    assert result.read_bytes() == before
    same(gisnoise.evaluate(project, settings=SMALL_TILES), town)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler and two worker processes on loopback."""
    address, folder = f"tcp://127.0.0.1:{free_port()}", tmp_path_factory.mktemp("dask")
    quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [
        ["scheduler", "--port", address.rpartition(":")[2]],
        *[["worker", address, "--nthreads", "1", "--no-nanny"]] * 2,
    ]
    processes = [
        subprocess.Popen([sys.executable, "-m", "dask", *command, *quiet], cwd=folder, stderr=subprocess.DEVNULL)
        for command in commands
    ]
    try:
        with distributed.Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes[1:], processes[0]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_same_result_and_map(project, town, cluster):
    same(gisnoise.evaluate(project, settings=SMALL_TILES, scheduler=cluster[0]), town)
    levels = []
    for scheduler in (None, cluster[0]):
        gisnoise.noise_map(project, cell=2, out=project.with_name("map.tif"), scheduler=scheduler)
        with rasterio.open(project.with_name("map.tif")) as raster:
            levels.append(raster.read())
    close(*levels, 0)


def test_a_worker_that_is_killed_is_made_up_for(project, town, cluster):
    with start("evaluate", project, "--set", "tile_buildings=70", "--scheduler", cluster[0]) as process:
        wait_for(process, "Calculating", 15)
        cluster[1][0].kill()
        errors = process.communicate()[1]
    assert process.returncode == 0, errors
    same(gisnoise.read_result(project.with_name("result.gpkg")), town)


def test_a_scheduler_that_is_lost_gives_a_message_and_no_traceback(project, cluster):
    with start("evaluate", project, "--set", "tile_buildings=70", "--scheduler", cluster[0]) as process:
        wait_for(process, "Calculating", 5)
        cluster[2].kill()
        errors = process.communicate()[1]
    assert (process.returncode, "The cluster failed" in errors, "Traceback" in errors) == (2, True, False), errors


def test_a_scheduler_that_is_not_there(project, monkeypatch):
    monkeypatch.setattr("gisnoise.execution.cluster._CONNECT_SECONDS", 1)
    with pytest.raises(gisnoise.InputError, match="Cannot reach"):
        gisnoise.evaluate(project, scheduler=f"tcp://127.0.0.1:{free_port()}")


def test_two_runs_cannot_share_one_result(project):
    with (
        workspace.open_workspace(project.with_name("result.gpkg")),
        pytest.raises(gisnoise.InputError, match="Another run"),
    ):
        gisnoise.evaluate(project)
