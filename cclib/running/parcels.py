"""How a job reaches a Dask worker.

A worker in this process borrows the job itself. Any other gets a parcel of plain bytes. The job's map goes
apart, so that many jobs can share one copy.
"""

import csv
import io
import os
import pickle
import site
import sys
import sysconfig
import threading
import uuid
import weakref
from contextlib import ExitStack
from functools import cache
from importlib.metadata import distributions
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cclib.errors import InputError
from cclib.running.spot_checks import SpotCheck, has_users_function, spot_check
from cclib.running.work import Work
from cclib.venues.radio_map import RadioMap

Bytes = NDArray[np.uint8]
_PACKING = threading.Lock()  # cloudpickle has one list of modules for all threads

# A worker opens and checks a job once for all of its chunks.
# The key is the id of the parcel, and the entry goes when Dask drops that.
_opened: dict[int, Work[Any]] = {}

_lent: weakref.WeakValueDictionary[str, Work[Any]] = weakref.WeakValueDictionary()
_IMPORT_ID = uuid.uuid4().hex


class Ticket(NamedTuple):
    """Names a job, and the process that has it."""

    process: str
    job: str


def this_process() -> str:
    """A name that no other process has. Machines share process numbers, and a fork inherits the id."""
    return f"{_IMPORT_ID}-{os.getpid()}"


def lend(job: Work[Any]) -> Ticket:
    """A ticket for which workers in this process get the job itself, for as long as it lives.

    They must never open a parcel: unpickling a user's class would overwrite the methods of the original.
    """
    ticket = Ticket(this_process(), uuid.uuid4().hex)
    _lent[ticket.job] = job
    return ticket


def pack_map(venue: RadioMap) -> list[Bytes]:
    """A map's pickle, and then its arrays, which are not copied."""
    arrays: list[pickle.PickleBuffer] = []
    header = pickle.dumps(venue, protocol=5, buffer_callback=arrays.append)
    parts: list[bytes | memoryview] = [header, *(array.raw() for array in arrays)]
    return [np.frombuffer(part, np.uint8) for part in parts]


@cache
def _installed_in(folder: Path) -> set[Path]:
    """The files that an installer has put into a folder, as with pip install --target."""
    files = set()
    for distribution in distributions(path=[str(folder)]):
        # Only an installer writes RECORD. The .egg-info of a project that is being edited has none.
        lines = (distribution.read_text("RECORD") or "").splitlines()
        files |= {folder / row[0] for row in csv.reader(lines) if row}
    return files


@cache
def _is_users_own(file: str, module_name: str) -> bool:
    """Whether a user may be editing this file. Python's own, ours and installed packages' are left out."""
    path = Path(file)
    if path.suffix != ".py":
        return False
    # On a cluster, each package often has such a folder of its own, which PYTHONPATH names.
    if "site-packages" in path.parts or "dist-packages" in path.parts:
        return False
    folders = [*site.getsitepackages(), sysconfig.get_path("stdlib"), str(Path(__file__).parents[1])]
    resolved = path.resolve()
    if any(resolved.is_relative_to(Path(folder).resolve()) for folder in folders):
        return False
    # The folder from which it was imported lies one above it for each part of its name, or of its package's.
    depth = module_name.count(".") + 1
    return not any(path in _installed_in(folder) for folder in path.parents[depth - 1 : depth + 1])


def _own_modules() -> list[ModuleType]:
    """The loaded modules that a user may be editing."""
    own = []
    for name, module in sys.modules.copy().items():
        if type(module) is not ModuleType:  # asking a lazy stand-in for its file would load it
            continue
        file = vars(module).get("__file__")
        is_alias = vars(module).get("__name__") != name
        if isinstance(file, str) and not is_alias and _is_users_own(file, name):
            own.append(module)
    return own


def pack_job(job: Work[Any]) -> Bytes:
    """A job without its map, and a spot check if it has functions of the user's.

    Those go by value, with what they use of the user's own modules, so that workers see the latest edit. What
    cannot go by value goes by name. The spot check shows whether the worker has got the right code.
    """
    check = spot_check(job) if has_users_function(job) else None
    try:
        return _pickled(job, check, by_value=_own_modules())
    except InputError:
        return _pickled(job, check, by_value=[])


def _pickled(job: Work[Any], check: SpotCheck | None, by_value: list[ModuleType]) -> Bytes:
    import cloudpickle

    class Packer(cloudpickle.Pickler):
        def persistent_id(self, value: Any) -> str | None:
            """A word in place of the map, and None for all that is to be pickled as usual."""
            if value is not None and value is job.scenario.radio_map:
                return "map"
            return None

    output = io.BytesIO()
    with _PACKING, ExitStack() as undo:
        for module in by_value:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                undo.callback(cloudpickle.unregister_pickle_by_value, module)
        try:
            Packer(output).dump((job, check))
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(
                f"a scheme uses an object that cannot be sent to the cluster ({error})"
            ) from None
    return np.frombuffer(output.getvalue(), np.uint8)


def open_job(ticket: Ticket, parcel: Bytes | None, map_parts: list[Bytes] | None) -> Work[Any]:
    """On a worker: the job that was lent, or else a checked copy of it."""
    if ticket.process == this_process():
        return _lent[ticket.job]
    if parcel is None:
        raise InputError("a Dask worker in another process joined during the study; run it again")
    if id(parcel) not in _opened:
        job, check = _unpickled(parcel, map_parts)
        if check is not None:
            check.repeat(job)
        _opened[id(parcel)] = job
        weakref.finalize(parcel, _opened.pop, id(parcel), None)
    return _opened[id(parcel)]


def _unpickled(parcel: Bytes, map_parts: list[Bytes] | None) -> tuple[Work[Any], SpotCheck | None]:
    venue = None
    if map_parts:
        header, *arrays = map_parts
        venue = pickle.loads(header.data, buffers=arrays)

    class Opener(pickle.Unpickler):
        def persistent_load(self, _: Any) -> RadioMap | None:
            return venue

    try:
        return Opener(io.BytesIO(parcel.data)).load()
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"a scheme needs code that a Dask worker lacks ({error}). It could be sent only by name, so put "
            "it in a module that the workers can import, and call client.restart()"
        ) from None
