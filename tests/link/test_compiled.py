"""The first run on a machine compiles the kernels, and later runs load them. Both give the same times."""

import os
import shutil
import subprocess
import sys

import pandas as pd

from cclib.link.kernels import compiled

STUDY = """
import sys

import cclib

# Multicast is first, so that its outermost kernel is loaded before those that it calls.
schemes = [
    cclib.Scheme("multicast", parts=4, multicast=True),
    "multi_user_coded",
    "multi_user_coded_bound",
    cclib.Scheme("scheduled", delivery="scheduled", beamformer="zero_forcing"),
]
scenario = cclib.Scenario(users=18, antennas=8, drops=300)
cclib.simulate(scenario, schemes, workers=1).to_pickle(sys.argv[1])
"""


def test_fresh_and_stored_kernels_agree_to_the_last_bit(tmp_path):
    cache = tmp_path / "cache"

    def run(name):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
        subprocess.run([sys.executable, "-c", STUDY, tmp_path / name], env=environment, check=True)
        return pd.read_pickle(tmp_path / name), {file: file.stat().st_mtime for file in cache.rglob("*.nbc")}

    (fresh, written), (stored, afterwards) = run("fresh"), run("stored")
    assert written and afterwards == written, "only the first run should compile"
    pd.testing.assert_frame_equal(fresh, stored, check_exact=True)


def test_a_cache_that_a_full_disk_left_empty_is_filled_again(tmp_path):
    program = "import cclib; print(cclib.beamform([[1]], [1], [[0]]).time)"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    for _ in range(2):
        for index in tmp_path.rglob("*downlink_powers*.nbi"):
            index.write_bytes(b"")
        assert subprocess.check_output([sys.executable, "-c", program], env=environment).strip() == b"1.0"
    assert [index.stat().st_size > 0 for index in tmp_path.rglob("*downlink_powers*.nbi")] == [True]


def test_a_change_to_one_kernel_file_reaches_the_kernels_of_another(tmp_path):
    kernels = tmp_path / "kernels"
    kernels.mkdir()
    shutil.copy(compiled.__file__, kernels)
    (kernels / "outer.py").write_text(
        "from compiled import kernel\nfrom part import part\n@kernel\ndef outer(): return part()\n"
    )
    program = "from outer import outer; print(outer(), sum(outer.stats.cache_hits.values()))"
    for value, expected in [(1, "1 0"), (1, "1 1"), (20, "20 0")]:
        (kernels / "part.py").write_text(
            f"from compiled import kernel\n@kernel\ndef part(): return {value}\n"
        )
        assert (
            subprocess.check_output([sys.executable, "-c", program], cwd=kernels, text=True).strip()
            == expected
        )
