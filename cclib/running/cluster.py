"""Connecting to a Dask scheduler."""

from typing import Any

from cclib.errors import InputError


def connect(address: str) -> Any:
    """A `distributed.Client`, or an `InputError` that says why there is none."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs the cluster extra; in a clone: pip install '.[cluster]'"
        ) from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address} ({error})") from None
