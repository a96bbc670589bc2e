"""A job under way: its files opened, its workspace held, and its tiles run from where it last stopped."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.evaluation.registry import find_method, find_stages
from gisnoise.execution.cluster import connected, on_cluster
from gisnoise.execution.threads import on_threads
from gisnoise.execution.tiles import TilePlan, halo
from gisnoise.execution.worker import Task, Worker
from gisnoise.load.files.readers import Source
from gisnoise.load.scene import Inputs, open_sources
from gisnoise.project.project_file import RESULTS, Project
from gisnoise.project.resources import Resources, all_cores
from gisnoise.support.digests import file_digest
from gisnoise.support.messages import Text
from gisnoise.support.notes import Notes
from gisnoise.support.progress import Progress, Steps
from gisnoise.write.provenance import describe_inputs, fingerprint
from gisnoise.write.workspace import Workspace, open_workspace

_STEPS = {
    "load": Text("Reading the inputs", "入力の読み込み"),
    "geometry": Text("Preparing the roads", "道路の前処理"),
    "calibration": Text("Hearing the microphones", "実測値による補正"),
    "edges": Text("Hearing the road edges", "道路端の騒音レベルの計算"),
    "households": Text("Sharing out the households", "世帯数の配分"),
    "evaluate": Text("Calculating levels", "騒音レベルの計算"),
    "survey": Text("Trying the remedies", "対策の試算"),
    "choose": Text("Choosing the best set", "組合せの選定"),
    "totals": Text("Counting dwellings", "戸数の集計"),
    "write": Text("Writing the result", "結果の書き出し"),
}


@dataclass(frozen=True)
class Job:
    project: Project
    resources: Resources
    sources: Mapping[str, Source]
    workspace: Workspace
    notes: Notes
    step: Steps
    client: Any  # of a Dask cluster, or None

    def run_tiles(
        self, task: Task, worker: Worker, inputs: Inputs, plans: Sequence[TilePlan], request: object = None
    ) -> tuple[list[dict[str, Any]], dict[str, object]]:
        """Finish every tile in the workspace. Returns each one's facts, and the run's keys for the `run` layer.

        Tiles that an earlier run left are used only if the inputs, settings, `request` and program are all the same.
        """
        settings, workspace = self.project.settings, self.workspace
        described = describe_inputs(inputs, settings)
        # What QGIS has just saved to a GeoPackage may still be in the log beside it.
        logs = [Path(f"{path}-wal") for path in input_files(self.sources)]
        workspace.resume(fingerprint(described, self.project.crs, request, file_digest([*filter(Path.exists, logs)])))
        left = [number for number in range(len(plans)) if workspace.facts(number) is None]
        tiles = ((number, plans[number].read(inputs, halo(settings))) for number in left)
        with self.step("evaluate", len(left)) as advance:
            if self.client:
                finished = on_cluster(task, worker, tiles, self.client, advance)
            else:
                finished = on_threads(task, worker, tiles, self.resources.threads or all_cores(), advance)
            for number, done in finished:
                workspace.save(number, *done)
        facts = [workspace.facts(number) or {} for number in range(len(plans))]
        worker.model(inputs.scene.crs).coefficients.note_use(*(name for tile in facts for name in tile["coefficients"]))
        zones = ",".join(sorted({tile["crs"] for tile in facts}))
        return facts, described | {"tiles": len(plans), "tiles.reused": len(plans) - len(left), "tiles.crs": zones}


def input_files(sources: Mapping[str, Source]) -> list[Path]:
    return [path for source in sources.values() for path in source.files()]


@contextmanager
def open_job(
    project: Project,
    resources: Resources,
    progress: Progress | None = None,
    check_target: Callable[[Path, list[Path]], None] | None = None,
    *,
    resumable: bool = True,
) -> Iterator[Job]:
    """What can be refused at once is refused here, before anything is read."""
    settings = project.settings
    find_method(settings), find_stages(settings), Coefficients(settings.coefficients, settings.emission)
    sources = open_sources(project)
    if project.out and check_target:
        others = [Path(str(path)) for path in (*map(project.inputs.get, ("terrain", *RESULTS)), project.file) if path]
        check_target(project.out, [path for path in input_files(sources) + others if path.exists()])
    with (
        connected(resources.scheduler) if resources.scheduler else nullcontext() as client,
        open_workspace(project.out if resumable else None) as workspace,
    ):
        yield Job(project, resources, sources, workspace, Notes(), Steps(_STEPS, progress), client)
