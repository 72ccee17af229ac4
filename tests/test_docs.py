"""The manual is true: its code runs, its outputs are current, and it lists every public name."""

import inspect
import json
import re
import shlex

import pytest
from support import ROOT, command

import cclib
from cclib.study.declarations import LARGEST_COUNT, Between, OneOf, Whole
from cclib.study.scenario_fields import DECLARATIONS, DEFAULTS

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    """The language, the word after it (a file's name, or "untried") and the body of each code block."""
    return re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.slow
# The examples of walks are small, and overload some schemes on purpose.
@pytest.mark.filterwarnings("ignore:3 rooms hold most:cclib.ResultWarning")
@pytest.mark.filterwarnings("ignore:.*waits .*were cut off:cclib.ResultWarning")
@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.stem)
def test_the_snippets_run_and_print_what_the_page_says(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    namespace, printed = {}, None
    for language, label, body in blocks(page):
        if language == "text":
            assert printed.rstrip("\n") == body.rstrip("\n")
        elif language == "sh":
            for line in re.findall(r"^cclib (.*)", body, re.MULTILINE):
                done = command(*shlex.split(line), cwd=tmp_path)
                assert done.returncode == 0, done.stderr
                printed = done.stdout
        elif language != "python":
            (tmp_path / label).write_text(body)
        elif label != "untried":
            exec(body, namespace)
            printed = capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r'(?:\]\(|src=")([\w./-]+)[)#"]', page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def prose(path):
    if path.suffix == ".md":
        return path.read_text()
    cells = json.loads(path.read_text())["cells"]
    return "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")


@pytest.mark.parametrize(
    "page", [*PAGES, *sorted(ROOT.glob("notebooks/*.ipynb"))], ids=lambda page: page.name
)
def test_links_to_a_heading_find_it(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", prose(page)):
        other = page.parent / target if target else page
        assert other.exists(), target
        if anchor:
            headings = [line.replace(" ", "-") for line in re.findall(r"^#+ (.*)", prose(other), re.M)]
            if other.suffix == ".md":  # JupyterLab keeps a heading's letters as they are
                headings = [re.sub(r"[^\w-]", "", heading.lower()) for heading in headings]
            assert anchor in headings, target


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/fig*.ipynb")), ids=lambda path: path.stem)
def test_each_figure_links_to_its_step_of_the_method(path):
    assert "(method.ipynb#" in prose(path)


def test_the_method_notebook_agrees_with_the_library_at_every_step():
    cells = json.loads((ROOT / "notebooks/method.ipynb").read_text())["cells"]
    printed = "".join("".join(out.get("text", "")) for cell in cells for out in cell.get("outputs", []))
    assert printed.count("agrees with cclib") == 4 and "DIFFERS" not in printed


def test_the_reference_lists_exactly_the_public_names():
    listed = re.findall(
        r"`(\w+)[(`]", " ".join(re.findall(r"^\| (.*?) \|", (ROOT / "docs/reference.md").read_text(), re.M))
    )
    assert sorted(listed) == sorted(cclib.__all__)
    assert all(getattr(cclib, name).__doc__ for name in listed)


def test_help_shows_types_as_they_are_written_and_not_expanded():
    public = [getattr(cclib, name) for name in cclib.__all__]
    classes = [item for item in public if isinstance(item, type)]
    methods = [item for owner in classes for name, item in inspect.getmembers(owner) if name[0] != "_"]
    callables = [item for item in public + methods if inspect.isfunction(item) or inspect.ismethod(item)]
    callables += [owner for owner in classes if not issubclass(owner, Exception)]
    assert len(callables) > 70
    signatures = {item.__qualname__: str(inspect.signature(item)) for item in callables}
    assert [name for name, text in signatures.items() if re.search(r"(numpy|pandas|cclib|abc)\.", text)] == []


@pytest.mark.parametrize("name", DECLARATIONS)
def test_the_parameters_page_gives_each_fields_default_and_range(name):
    page = (ROOT / "docs/parameters.md").read_text()
    [(written, limits)] = re.findall(rf"^\| `{name}` \| `?(.*?)`? \|(.*?)\|", page, re.M)
    default = f"{DEFAULTS[name]:,g}" if isinstance(DEFAULTS[name], int | float) else DEFAULTS[name]
    assert written in ([default] if default else ["L", "none"])

    numbers = [
        float(word) for word in re.findall(r"-?\d[\d.e-]*", limits.replace(",", "").replace("\u2212", "-"))
    ]
    check = DECLARATIONS[name].check
    if isinstance(check, Between | Whole):
        assert numbers == [end for end in (check.low, check.high) if end < LARGEST_COUNT]
    if isinstance(check, OneOf):
        assert all(word in written + limits for word in check.words)


def test_the_readme_gives_the_tally_that_nbval_checks():
    stored = (ROOT / "notebooks" / "claims.ipynb").read_text()
    holds, fails = stored.count(": HOLDS"), stored.count(": DOES NOT HOLD")
    assert f"{holds} hold and {fails} do not" in (ROOT / "README.md").read_text()
