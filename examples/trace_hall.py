"""Ray-trace a made-up 24 x 14 m hall with Sionna RT, and save its channels and its radio map.

This made the channels of `cclib.ray_traced_hall()`, with Sionna RT 2.2.0. A rerun differs by about 1 %.
The workbench does not depend on Sionna, so run this where `sionna-rt` is installed. Then read the files:

    cclib.read_channels("sionna_hall.npz", axes="sionna", tx_power_dbm=10, noise_dbm=-85)
    cclib.read_radio_map("sionna_radio_map.npz", quantity="path_gain", tx_power_dbm=10, noise_dbm=-85)
"""

import tempfile
from pathlib import Path

import numpy as np
import sionna.rt as rt

BATCH = 48  # receivers traced at once


def wall(x0, y0, x1, y1, height=4):
    return [(x0, y0, 0), (x1, y1, 0), (x1, y1, height), (x0, y0, height)]


def slab(z):
    return [(0, 0, z), (24, 0, z), (24, 14, z), (0, 14, z)]


OUTER = [wall(0, 0, 24, 0), wall(24, 0, 24, 14), wall(24, 14, 0, 14), wall(0, 14, 0, 0)]
INNER = [wall(16, 0, 16, 5), wall(16, 7, 16, 14), wall(16, 8, 24, 8), wall(0, 10, 5, 10)]
PARTS = {  # material, thickness in metres, faces
    "shell": ("concrete", 0.25, [slab(0), slab(4), *OUTER]),
    "rooms": ("concrete", 0.15, INNER),
    "stands": ("metal", 0.02, [wall(6, 3, 6, 7, 2.5), wall(10, 10, 14, 10, 2.5)]),
}


def build(folder):
    xml = ""
    for name, (material, thickness, faces) in PARTS.items():
        lines = [f"v {x} {y} {z}" for face in faces for x, y, z in face]
        lines += [f"f {a} {a + i} {a + i + 1}" for a in range(1, 4 * len(faces), 4) for i in (1, 2)]
        (folder / f"{name}.obj").write_text("\n".join(lines) + "\n")
        xml += f"""
        <bsdf type="itu-radio-material" id="{name}-material">
          <string name="type" value="{material}"/><float name="thickness" value="{thickness}"/>
        </bsdf>
        <shape type="obj" id="{name}">
          <string name="filename" value="{name}.obj"/><boolean name="face_normals" value="true"/>
          <ref id="{name}-material" name="bsdf"/>
        </shape>"""
    (folder / "hall.xml").write_text(f'<scene version="2.1.0">{xml}</scene>')
    return rt.load_scene(str(folder / "hall.xml"))


with tempfile.TemporaryDirectory() as scratch:
    scene = build(Path(scratch))
scene.frequency = 5.2e9
scene.tx_array = rt.PlanarArray(num_rows=2, num_cols=4, pattern="iso", polarization="V")
scene.rx_array = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
scene.add(rt.Transmitter("tx", position=[9.0, 6.0, 3.7], look_at=[9.01, 6.0, 0.0]))

spots = np.array([(x + 0.5, y + 0.5) for y in range(14) for x in range(24) for _ in range(3)])
spots += np.random.default_rng(0).uniform(-0.4, 0.4, spots.shape)
positions = np.c_[spots, np.full(len(spots), 1.6)].astype(np.float32)
solver, responses = rt.PathSolver(), []
for batch in np.split(positions, len(positions) // BATCH):
    for i, position in enumerate(batch):
        scene.add(rt.Receiver(f"rx{i}", position=position.tolist()))
    paths = solver(scene, max_depth=4, samples_per_src=20_000, refraction=True, seed=1)
    responses.append(paths.cfr(rt.subcarrier_frequencies(4, 25e6), out_type="numpy"))
    for i in range(BATCH):
        scene.remove(f"rx{i}")
np.savez_compressed("sionna_hall.npz", cfr=np.concatenate(responses), rx_positions=positions)

area = {"center": [12, 7, 1.6], "size": [24, 14], "orientation": [0, 0, 0], "cell_size": (1, 1)}
grid = rt.RadioMapSolver()(scene, max_depth=4, samples_per_tx=10**6, **area)
np.savez_compressed(
    "sionna_radio_map.npz", path_gain=grid.path_gain.numpy(), cell_centers=grid.cell_centers.numpy()
)
