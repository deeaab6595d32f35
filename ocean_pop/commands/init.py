"""`ocean-pop init`."""

import os
import re
import tomllib
from pathlib import Path

from ocean_pop import shipped
from ocean_pop.errors import InputError, suggestion
from ocean_pop.saving import save_text, writing


def init(name: str | None = None, output: str | os.PathLike[str] | None = None, *, quiet: bool = False) -> list[Path]:
    """List the shipped cases or, given a name, copy that one with its tables. Never replaces a file.

    output: a folder, or the path of the case file if it ends in `.toml`; by default the current folder.
    Returns the files listed or written, the case file first.
    """
    cases = shipped.cases()
    if name is None:
        for case, path in cases.items() if not quiet else ():
            title = tomllib.loads(path.read_text(encoding="utf-8"))["title"]
            kind = " (a template: needs your files)" if path.parent.name == "templates" else ""
            print(f"{case:{max(map(len, cases))}}  {title}{kind}")
        return list(cases.values())
    name = name.removeprefix("templates/")
    if name not in cases:
        raise InputError(f"there is no shipped case '{name}'. {suggestion(name, cases)}")
    target = Path(output or "")
    target = target if target.suffix == ".toml" else target / f"{name}.toml"
    text = cases[name].read_text(encoding="utf-8")
    # Tables are copied too, as they are what a user will want to change.
    table = re.compile(rf"{shipped.PREFIX}([\w.-]+\.csv)")
    files = {target: table.sub(r"\1", text)}
    files |= {
        target.with_name(found): shipped.data_file(found).read_text(encoding="utf-8") for found in table.findall(text)
    }
    return _save_new(files, quiet)


def _save_new(files: dict[Path, str], quiet: bool) -> list[Path]:
    for path in files:
        if path.exists():
            raise InputError(f"{path} already exists. Move it away, or choose another place with -o.")
    for path, text in files.items():
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
        save_text(path, text)
        if not quiet:
            print(f"wrote {path}")
    return list(files)
