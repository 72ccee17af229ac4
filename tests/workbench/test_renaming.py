"""In a real JupyterLab, a copy that is renamed while its kernel runs leaves others' results alone."""

import lab
import pandas as pd
import pytest
from playwright.sync_api import expect
from small_notebooks import opening, write_notebook

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not lab.CHROMIUM, reason="the browser test needs Chromium, and none is on PATH"),
]

SAVE = "import pandas as pd\nrun.save_part('', table=pd.DataFrame({'users': [run['users']]}))"


def listed(page, name):
    return page.locator(".jp-DirListing-itemText").get_by_text(name, exact=True)


def duplicate(page, name):
    listed(page, name).click(button="right")
    page.locator(".lm-Menu-itemLabel").get_by_text("Duplicate", exact=True).click()


def rename_the_open_notebook(page, name):
    lab.choose(page, "File", "Rename Notebook…")
    page.locator(".jp-Dialog input").fill(name)
    with page.expect_response(lambda r: r.request.method == "PATCH" and "/api/sessions/" in r.url):
        page.locator(".jp-Dialog .jp-mod-accept").click()
    listed(page, name).wait_for()  # the rows move as it appears


def test_a_copy_that_is_renamed_while_it_runs_saves_under_its_new_name(tmp_path, monkeypatch):
    monkeypatch.delenv("CCLIB_RESULTS")
    write_notebook(tmp_path, "first", "users = 5", opening("first"), SAVE)
    results = tmp_path / "results"
    results.mkdir()
    (results / "first.csv").write_text("users\n2\n")

    with lab.chromium() as browser, lab.page_of(browser, tmp_path, "notebooks/first.ipynb") as page:
        duplicate(page, "first.ipynb")
        with page.expect_response(lambda r: r.request.method == "POST" and "/api/sessions" in r.url):
            listed(page, "first-Copy1.ipynb").dblclick()
        lab.wait_for_kernel(page)
        lab.choose(page, "Run", "Run All Cells")
        copy = page.get_by_role("tabpanel", name="first-Copy1.ipynb")
        expect(copy).to_contain_text("Saved in ../results/: first-Copy1.csv", timeout=lab.PATIENCE_MS)
        rename_the_open_notebook(page, "idea.ipynb")

        # A second copy takes the name with which the first one's kernel started.
        duplicate(page, "first.ipynb")
        listed(page, "first-Copy1.ipynb").wait_for()

        # The user changes a parameter, and skips the cell with NotebookRun.
        notebook = page.get_by_role("tabpanel", name="idea.ipynb")
        cells = notebook.locator(".jp-CodeCell .cm-content")
        cells.first.fill("users = 6")
        cells.first.press("Control+Enter")
        cells.last.click()
        cells.last.press("Control+Enter")
        expect(notebook.locator(".jp-InputPrompt").last).to_have_text("[5]:", timeout=lab.PATIENCE_MS)
        saved = {path.stem: pd.read_csv(path)["users"][0] for path in results.glob("*.csv")}
        assert saved == {"first": 2, "first-Copy1": 5, "idea": 5}
        expect(notebook).to_contain_text("Saved in ../results/: idea.csv")
        expect(notebook).to_contain_text("warning: users changed after the cell with NotebookRun ran")
