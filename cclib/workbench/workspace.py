"""Where notebooks and parameter files are: in the working folder, or else in the package."""

from __future__ import annotations

import hashlib
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from cclib import checks
from cclib.errors import InputError

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries them inside the package. In a clone they lie beside it.
BUNDLED = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent


def _files(folder: str, pattern: str) -> dict[str, Path]:
    return {path.stem: path for root in (BUNDLED, Path()) for path in sorted((root / folder).glob(pattern))}


def figures(names: list[str], parameter_file: Path | None = None) -> dict[str, tuple[Path, Path]]:
    """The notebook and the parameter file of each named figure, or of all. "fig3" is short for fig3_cdf."""
    sources, own = _files("notebooks", "*.ipynb"), _files("params", "*.yaml")
    known = sorted(sources.keys() & own.keys(), key=lambda name: (not name.startswith("fig"), name))
    short = {name.split("_")[0]: name for name in known if name.startswith("fig")}
    chosen = [
        name if name in sources else checks.choice("the figure's name", short.get(name, name), known)
        for name in names
    ]
    for name in chosen:
        if name not in own and not parameter_file:
            raise InputError(
                f"{name} has no parameter file; add params/{name}.yaml, for which a # comment is enough"
            )
    return {name: (sources[name], parameter_file or own[name]) for name in chosen or known}


def lay_out(target: Path) -> int:
    """Copy the notebooks, their parameter files and what they link to, and count them. None is replaced."""
    patterns = ("notebooks/*.ipynb", "params/[!.]*.*", "docs/[!.]*.*", "examples/*.py")
    copies = {path: target / path.relative_to(BUNDLED) for kind in patterns for path in BUNDLED.glob(kind)}
    # These are for reading. Without an __init__.py, Python does not take their folder for the library.
    copies |= {path: target / "cclib" / "paper" / path.name for path in _PACKAGE.glob("paper/[!_]*.py")}
    if existing := sorted(filter(Path.exists, copies.values())):
        raise InputError(f"{existing[0]} exists already, so nothing was written; choose another folder")
    for source, copy in copies.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, copy)
    (target / "results").mkdir(exist_ok=True)
    return len(copies)


def chunk_folder(root: Path, values: Mapping[str, object]) -> Path:
    """Where a command keeps its chunks. Other parameters get another folder, which this run leaves alone."""
    return root / ".cclib-chunks" / hashlib.sha256(repr(sorted(values.items())).encode()).hexdigest()[:16]


def discard_chunks(folder: Path) -> None:
    """Remove a finished run's chunks, and the folder above them if no other run has any there."""
    shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):
        folder.parent.rmdir()
