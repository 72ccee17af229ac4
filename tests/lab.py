"""JupyterLab on loopback, in a real Chromium, for the browser tests and the benchmark."""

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

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
PATIENCE_MS = 180_000

_OPTIONS = [
    "--no-browser",
    "--allow-root",
    "--ip=127.0.0.1",
    "--port=0",
    # These keep it from asking the internet for anything.
    "--LabApp.news_url=None",
    "--LabApp.extension_manager=readonly",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
]


def _environment(folder, root, token):
    """The variables for a JupyterLab that keeps its own files in `folder`, and imports cclib from `root`."""
    places = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = os.environ | {name: str(folder / f".{name}") for name in places}
    return environment | {"JUPYTER_TOKEN": token, "JUPYTER_PREFER_ENV_PATH": "1", "PYTHONPATH": str(root)}


def _decline_news(folder):
    """Or a question about them would cover a corner of the page."""
    settings = folder / ".JUPYTER_CONFIG_DIR/lab/user-settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')


def _port_once_running(server, folder, log):
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while "is running at" not in log.read_text():
        assert server.poll() is None and time.monotonic() < deadline, log.read_text()
        time.sleep(0.1)
    (server_file,) = folder.glob(".JUPYTER_RUNTIME_DIR/jpserver-*.json")
    return json.loads(server_file.read_text())["port"]


@contextmanager
def _server(folder, root, opened):
    """Yield the address of the file `opened`, in a JupyterLab that keeps all of its files in `folder`."""
    _decline_news(folder)
    token = secrets.token_hex()
    environment = _environment(folder, root, token)
    arguments = [sys.executable, "-m", "jupyterlab", *_OPTIONS]
    log = folder / ".log"
    with (
        log.open("w") as output,
        subprocess.Popen(arguments, cwd=folder, env=environment, stdout=output, stderr=output) as server,
    ):
        try:
            port = _port_once_running(server, folder, log)
            yield f"http://127.0.0.1:{port}/lab/tree/{opened}?token={token}"
        finally:
            server.terminate()
            try:
                server.wait(20)
            except subprocess.TimeoutExpired:  # it can stop its kernels, and then wait for ever on a thread
                server.kill()


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        options = {"executable_path": CHROMIUM, "args": ["--disable-background-networking"]}
        with playwright.chromium.launch(**options) as browser:
            yield browser


@contextmanager
def notebook_page(browser, folder, root=ROOT):
    """Yield a 1366 x 768 page with the stored explorer notebook of the checkout at `root`, not yet run."""
    shutil.copy(root / "notebooks" / "explorer.ipynb", folder)
    with page_of(browser, folder, "explorer.ipynb", root) as page:
        yield page


@contextmanager
def page_of(browser, folder, notebook, root=ROOT):
    """Yield a 1366 x 768 page with a notebook of `folder` open, and its kernel ready."""
    viewport = {"width": 1366, "height": 768}
    with _server(folder, root, notebook) as address, browser.new_page(viewport=viewport) as page:
        page.set_default_timeout(PATIENCE_MS)
        page.goto(address)
        wait_for_kernel(page)
        yield page


def wait_for_kernel(page):
    page.wait_for_selector("#jupyterlab-splash", state="detached")
    page.wait_for_selector('#jp-main-statusbar :text("| Idle")')


def open_panel(page):
    """Run the first cell, and wait for its full result."""
    page.locator(".jp-CodeCell .cm-content").first.click()
    page.keyboard.press("Control+Enter")
    page.wait_for_selector('.cclib-status:has-text("Final")')


def choose(page, *path):
    """Pick an item from JupyterLab's menus."""
    page.locator(".lm-MenuBar-itemLabel").get_by_text(path[0], exact=True).click()
    for label in path[1:]:
        page.locator(".lm-Menu-itemLabel").get_by_text(label, exact=True).click()


def reopen_with_a_new_kernel(page):
    """Save the notebook, and come back to it as on another day."""
    with page.expect_response(lambda r: r.request.method == "PUT" and "/api/contents/" in r.url):
        choose(page, "File", "Save Notebook")
    choose(page, "Kernel", "Restart Kernel…")
    with page.expect_response(lambda r: "/restart" in r.url):
        page.locator(".jp-Dialog .jp-mod-accept").click()
    wait_for_kernel(page)
    page.reload()
