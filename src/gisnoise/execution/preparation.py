"""A job made ready to run, and the running of its tiles."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gisnoise.acoustics.coefficients import Coefficients
from gisnoise.digests import file_digest
from gisnoise.execution.cluster import connected, on_cluster
from gisnoise.execution.threads import on_threads
from gisnoise.execution.worker import Task, Worker
from gisnoise.geometry.tiles import TilePlan
from gisnoise.load.scene import Inputs, load_inputs, open_sources
from gisnoise.notes import Notes
from gisnoise.progress import Steps
from gisnoise.project import Project
from gisnoise.resources import Resources, all_cores
from gisnoise.stages.registry import find_method, find_stages
from gisnoise.write.provenance import describe_inputs, fingerprint
from gisnoise.write.workspace import Workspace, open_workspace


@dataclass(frozen=True)
class Ready:
    project: Project
    inputs: Inputs
    worker: Worker
    workspace: Workspace
    threads: int
    client: Any  # of a Dask cluster, or None

    def run_tiles(
        self, task: Task, plans: Sequence[TilePlan], step: Steps, request: object = None
    ) -> tuple[list[dict[str, Any]], dict[str, object]]:
        """Finish every tile in the workspace. Returns each one's facts, and the run's keys for the `run` layer.

        Tiles that an earlier run left are used only if the inputs, settings, `request` and program are all the same.
        """
        settings, workspace = self.project.settings, self.workspace
        described = describe_inputs(self.inputs, settings)
        # What QGIS has just saved to a GeoPackage may still be in the log beside it.
        logs = [Path(f"{path}-wal") for source in self.inputs.sources.values() for path in source.files()]
        workspace.resume(fingerprint(described, self.project.crs, request, file_digest([*filter(Path.exists, logs)])))
        left = [number for number in range(len(plans)) if workspace.facts(number) is None]
        tiles = ((number, plans[number].read(self.inputs, settings)) for number in left)
        with step("evaluate", len(left)) as advance:
            if self.client:
                finished = on_cluster(task, self.worker, tiles, self.client, advance)
            else:
                finished = on_threads(task, self.worker, tiles, self.threads, advance)
            for number, done in finished:
                workspace.save(number, *done)
        facts = [workspace.facts(number) or {} for number in range(len(plans))]
        self.worker.job().coefficients.note_use(*(name for tile in facts for name in tile["coefficients"]))
        zones = ",".join(sorted({tile["crs"] for tile in facts}))
        return facts, described | {"tiles": len(plans), "tiles.reused": len(plans) - len(left), "tiles.crs": zones}


@contextmanager
def prepared(
    project: Project,
    resources: Resources,
    notes: Notes,
    step: Steps,
    check_target: Callable[[Path, list[Path]], None] | None = None,
    *,
    resumable: bool = True,
) -> Iterator[Ready]:
    """Load the inputs and prepare the roads. What can be refused at once is refused before anything is read."""
    find_method(project.settings), find_stages(project.settings), Coefficients(project.settings.coefficients)
    sources = open_sources(project)
    if project.out and check_target:
        files = [path for source in sources.values() for path in source.files()]
        others = [Path(str(path)) for path in (project.inputs.get("terrain"), project.file) if path]
        check_target(project.out, [path for path in files + others if path.exists()])
    with (
        connected(resources.scheduler) if resources.scheduler else nullcontext() as client,
        open_workspace(project.out if resumable else None) as workspace,
    ):
        with step("load"):
            inputs = load_inputs(project, sources, notes, workspace.folder)
        with step("geometry"):
            worker = Worker(inputs.scene, project.settings, resources.cache)
            barriers = worker.job().site.screens.barriers
        unstated = inputs.scene.barriers["base"].isna().to_numpy()[barriers.row]
        notes.add(
            "assumed", "barriers", "barrier_on_structure", len(set(barriers.row[unstated & (barriers.lifted > 0)]))
        )
        yield Ready(project, inputs, worker, workspace, resources.threads or all_cores(), client)
