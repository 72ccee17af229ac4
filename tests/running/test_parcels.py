"""A user's own code travels to a cluster by value, and installed packages only by name."""

import importlib
import sys

import pytest

from cclib import InputError, Paced, Scenario, Scheme
from cclib.running.chunks import Job
from cclib.running.parcels import Ticket, lend, open_job, pack_job
from cclib.running.spot_checks import has_users_function, spot_check

pytest.importorskip("cloudpickle")

RULE = "def rule(*_):\n    return 'the body of the rule'.count('e')\n"
FILES = ["somelib/__init__.py", "somelib/rules.py"]


@pytest.mark.parametrize("module", ["somelib", "somelib.rules"])
@pytest.mark.parametrize(
    ("folder", "listing", "listed", "by_value"),
    [
        ("apps/somelib/lib/python3/site-packages", None, [], False),
        ("target", "somelib-1.0.dist-info/RECORD", FILES, False),
        ("project", None, [], True),
        ("project", "somelib.egg-info/SOURCES.txt", FILES, True),
        ("project", "other-1.0.dist-info/RECORD", ["other.py"], True),
    ],
    ids=["a cluster's module", "pip --target", "own", "own and editable", "own beside a package"],
)
def test_on_the_path_only_a_users_own_code_is_sent(
    tmp_path, monkeypatch, module, folder, listing, listed, by_value
):
    contents = dict.fromkeys(FILES, RULE)
    if listing:
        contents[listing] = "\n".join(f"{file},," for file in listed)
    for name, content in contents.items():
        path = tmp_path / folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(content)
    monkeypatch.syspath_prepend(tmp_path / folder)
    try:
        scheme = Scheme("mine", delivery=importlib.import_module(module).rule)
        parcel = pack_job(Job(Scenario(drops=1), (scheme,))).tobytes()
    finally:
        for name in ("somelib", "somelib.rules"):
            sys.modules.pop(name, None)
    assert (b"the body of the rule" in parcel) == by_value


def test_a_job_is_borrowed_here_and_needs_a_parcel_elsewhere():
    job = Job(Scenario(), (Scheme("a"),))
    ticket = lend(job)
    assert open_job(ticket, pack_job(job), None) is job
    with pytest.raises(InputError, match="in another process joined"):
        open_job(Ticket("another", ticket.job), None, None)


def test_only_functions_of_the_users_call_for_a_spot_check():
    class Mine(Paced):
        pass

    def needs_one(**fields):
        return has_users_function(Job(Scenario(), (Scheme("a"), Scheme("b", **fields))))

    assert not needs_one(scheduler=Paced())
    assert needs_one(scheduler=Mine())
    for field in ("placement", "delivery", "beamformer", "scheduler"):
        assert needs_one(**{field: lambda *_: 1})


def test_a_spot_check_takes_sixteen_drops_from_as_many_rooms():
    job = Job(Scenario(drops=5_000), (Scheme("mine", "uniform", lambda *_: 1),))
    drops = job.drops(spot_check(job).places)
    assert len(drops) == len(set(drops % 25)) == 16
