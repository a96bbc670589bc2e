"""Finding methods and stages through their entry points. The built-in ones register in the same way."""

from typing import Any

from gisnoise.evaluation.stage import Stage
from gisnoise.project.settings import Settings
from gisnoise.propagation.method import Method
from gisnoise.support.installed import installed
from gisnoise.support.messages import InputError


def find_method(settings: Settings) -> Method:
    return _load("gisnoise.methods", settings.method, Method)


def find_stages(settings: Settings) -> dict[str, Stage]:
    """The built-in stages that the settings call for, then those named in `stages`.

    Installing a package never changes a result by itself: its stage runs only when it is named.
    """
    built_in = sorted(point.name for point in installed("gisnoise.stages") if point.module.startswith("gisnoise."))
    stages = {name: _load("gisnoise.stages", name, Stage) for name in [*built_in, *settings.stages]}
    return {name: stage for name, stage in stages.items() if stage.wanted(settings)}


def _load(group: str, name: str, kind: type) -> Any:
    points = {point.value: point for point in installed(group).select(name=name)}
    if not points:
        listed = ", ".join(sorted(installed(group).names)) or "-"
        raise InputError(
            f"There is no {kind.__name__.lower()} '{name}'. Installed: {listed}.",
            f"「{name}」は登録されていません（{group}）。使えるのは {listed} です。",
        )
    try:
        if len(points) > 1:
            raise ImportError(f"it is claimed by {' and '.join(points)}")
        plugin = next(iter(points.values())).load()
        if not isinstance(plugin, kind):
            raise TypeError(f"it is not an instance of {kind.__name__}")
    except Exception as error:  # anything at all can go wrong in another package's import
        raise InputError(
            f"The plugin '{name}' cannot be used: {error}. Reinstall or remove its package.",
            f"プラグイン「{name}」を使えません（{error}）。パッケージを入れ直すか削除してください。",
        ) from error
    return plugin
