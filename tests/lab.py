"""The explorer in JupyterLab on loopback, in a real Chromium, for the browser test and the benchmark."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager

from playwright.sync_api import sync_playwright
from support import ROOT

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
PATIENCE_MS = 180_000


@contextmanager
def _server(folder):
    """Yield the address of a JupyterLab that keeps all of its files in `folder`."""
    shutil.copy(ROOT / "notebooks" / "explorer.ipynb", folder)
    places = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    token = secrets.token_hex()
    environment = os.environ | {name: str(folder / f".{name}") for name in places}
    environment |= {"JUPYTER_TOKEN": token, "JUPYTER_PREFER_ENV_PATH": "1"}
    arguments = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
    arguments += ["--port=0", "--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    arguments += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    settings = folder / ".JUPYTER_CONFIG_DIR/lab/user-settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
    log = folder / ".log"
    with (
        log.open("w") as output,
        subprocess.Popen(arguments, cwd=folder, env=environment, stdout=output, stderr=output) as server,
    ):
        try:
            deadline = time.monotonic() + PATIENCE_MS / 1000
            while "is running at" not in log.read_text():
                assert server.poll() is None and time.monotonic() < deadline, log.read_text()
                time.sleep(0.1)
            port = json.loads(next(folder.glob(".JUPYTER_RUNTIME_DIR/jpserver-*.json")).read_text())["port"]
            yield f"http://127.0.0.1:{port}/lab/tree/explorer.ipynb?token={token}"
        finally:
            server.terminate()


@contextmanager
def explorer_page(folder):
    """Yield a 1366 x 768 page on which the explorer has shown its first result."""
    with _server(folder) as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=CHROMIUM, args=["--disable-background-networking"]
        )
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(PATIENCE_MS)
        page.goto(address)
        page.wait_for_selector("#jupyterlab-splash", state="detached")
        page.wait_for_selector('#jp-main-statusbar :text("| Idle")')
        page.locator(".jp-CodeCell .cm-content").first.click()
        page.keyboard.press("Control+Enter")
        page.wait_for_selector('.cclib-status:has-text("Final")')
        yield page
        browser.close()


def set_slider(page, field, value):
    """Type a value into a slider's readout."""
    readout = page.locator(f".cclib-{field} .widget-readout")
    readout.fill(str(value))
    readout.press("Enter")
