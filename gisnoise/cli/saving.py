"""`--save-project`: a command's options as a project file."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gisnoise.support.messages import InputError

if TYPE_CHECKING:
    from gisnoise.project.project_file import Project

_MARK = "# Saved by gisnoise. It is replaced when it is saved again.\n"


def save(project: "Project", target: Path) -> None:
    """Paths within its folder are made relative. A file that was written in any other way may hold comments, and is kept."""
    from gisnoise.cli.template import to_toml
    from gisnoise.project.project_file import PROJECT_FORMAT
    from gisnoise.write.atomic import check_target, replacing

    check_target(target, (".toml",), [])
    if target.exists() and not target.read_bytes().startswith(_MARK.strip().encode()):
        raise InputError(
            f"{target} was not saved by --save-project, so it is not replaced. Choose another name.",
            f"{target} は --save-project で保存したファイルではないため、上書きしません。別の名前を指定してください。",
        )

    def relative(given: Any) -> str:
        path, folder = Path(given).expanduser().absolute(), target.absolute().parent
        return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()

    tables: dict[str, Mapping[str, Any]] = {
        "": {"format_version": PROJECT_FORMAT, "out": project.out and relative(project.out)},
        "report": {key: relative(value) if key == "out" else value for key, value in project.report.items()},
        "downloads": {key: [*map(relative, paths)] for key, paths in project.downloads.items()},
        "inputs": {**{role: relative(given) for role, given in project.inputs.items()}, "crs": project.crs},
        "fields": project.fields,
        "settings": project.settings.model_dump(mode="json", exclude_defaults=True),
    }
    text = _MARK
    for name, values in tables.items():
        lines = [
            f"{key if key.isidentifier() and key.isascii() else to_toml(key)} = {to_toml(value)}\n"
            for key, value in values.items()
            if value is not None
        ]
        text += f"\n[{name}]\n" * bool(name and lines) + "".join(lines)
    with replacing(target) as path:
        path.write_text(text, "utf-8")
