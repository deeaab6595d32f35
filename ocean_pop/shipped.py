"""Where the shipped cases and their data are."""

from pathlib import Path

from ocean_pop.errors import InputError, suggestion

PREFIX = "builtin:"  # of a path in a case file that means a shipped data file

_PACKAGE = Path(__file__).parent
# A wheel holds these folders inside the package; a checkout holds them beside it.
_ROOT = _PACKAGE / "_shipped" if (_PACKAGE / "_shipped").is_dir() else _PACKAGE.parent


def cases() -> dict[str, Path]:
    """Case files by name, the templates last."""
    folder = _ROOT / "configs"
    return {path.stem: path for pattern in ("*.toml", "templates/*.toml") for path in sorted(folder.glob(pattern))}


def lasting_name(path: Path) -> str:
    """The real path or, for a shipped file, a name that does not depend on where we are installed."""
    real = path.resolve()
    if any(real.is_relative_to((_ROOT / folder).resolve()) for folder in ("configs", "grids")):
        return PREFIX + real.name
    return str(real)


def data_file(name: str) -> Path:
    files = {path.name: path for path in (*_ROOT.glob("grids/*.nc"), *_ROOT.glob("configs/*.csv"))}
    if name not in files:
        raise InputError(f"no data file '{name}' is shipped. {suggestion(name, files)}")
    return files[name]
