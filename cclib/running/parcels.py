"""A job as plain bytes for a Dask worker. Its map goes apart, so that many jobs can share one copy."""

import io
import pickle
import weakref
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cclib.errors import InputError
from cclib.radio.radio_map import RadioMap
from cclib.running.chunks import Job

Bytes = NDArray[np.uint8]

# On a worker: each job, for as long as Dask keeps its parcel there. A job remembers its file mappings.
_opened: dict[int, Job] = {}


def pack_map(venue: RadioMap) -> list[Bytes]:
    """A map's pickle, and then its arrays, which are not copied."""
    arrays: list[pickle.PickleBuffer] = []
    header = pickle.dumps(venue, protocol=5, buffer_callback=arrays.append)
    return [np.frombuffer(header, np.uint8), *(np.frombuffer(array.raw(), np.uint8) for array in arrays)]


def pack_job(job: Job) -> Bytes:
    """A job without its map. Functions go by value, so those from a notebook come along."""
    import cloudpickle

    class Packer(cloudpickle.Pickler):
        def persistent_id(self, value: Any) -> str | None:
            return "map" if value is not None and value is job.scenario.radio_map else None

    output = io.BytesIO()
    try:
        Packer(output).dump(job)
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(f"a scheme uses an object that cannot be sent to the cluster ({error})") from None
    return np.frombuffer(output.getvalue(), np.uint8)


def open_job(parcel: Bytes, map_parts: list[Bytes] | None) -> Job:
    """The job that `pack_job` and `pack_map` packed."""
    if id(parcel) not in _opened:
        venue = pickle.loads(map_parts[0].data, buffers=map_parts[1:]) if map_parts else None

        class Opener(pickle.Unpickler):
            def persistent_load(self, _: Any) -> RadioMap | None:
                return venue

        try:
            _opened[id(parcel)] = Opener(io.BytesIO(parcel.data)).load()
        except ImportError as error:
            raise InputError(f"a scheme needs a module that a Dask worker lacks ({error})") from None
        weakref.finalize(parcel, _opened.pop, id(parcel), None)
    return _opened[id(parcel)]
