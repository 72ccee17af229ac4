"""A pytest plugin. nbval ignores pictures, so this adds a test of them to each notebook that nbval runs."""

import ast
import os

import pytest
from nbval.plugin import IPyNbCell, IPyNbFile

# Runs in the kernel. It leaves pyplot and the backend alone, since loading them early could hide a fault.
_WATCH = """
def _watch_figures():
    import functools, traceback
    from matplotlib.figure import Figure

    drawn = []
    shown = set()
    create = Figure.__init__
    formatter = get_ipython().display_formatter
    render = formatter.format

    @functools.wraps(create)
    def creating(figure, *arguments, **options):
        create(figure, *arguments, **options)
        modules = [frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(None)]
        if not any(module.startswith("cclib.explorer") for module in modules):  # those are for its exports
            drawn.append(figure)

    def rendering(item, *arguments, **options):
        data, metadata = render(item, *arguments, **options)
        if isinstance(item, Figure) and "image/png" in data:
            shown.add(item)
        if "image/gif" in data:  # a film of a figure
            shown.add(item._fig)
        return data, metadata

    Figure.__init__ = creating
    formatter.format = rendering
    return lambda: [figure in shown for figure in drawn]

_figures_shown = _watch_figures()
"""


def _ask(notebook, code, expression):
    """Run some code in the notebook's kernel, and give the value of an expression there."""
    client = notebook.kernel.kc
    reply = client.execute(
        code, silent=True, user_expressions={"answer": expression}, reply=True, timeout=300
    )
    content = reply["content"]
    assert content["status"] == "ok", content
    answer = content["user_expressions"]["answer"]
    return ast.literal_eval(answer["data"]["text/plain"])


def _pictures(outputs):
    return sum(not {"image/png", "image/gif"}.isdisjoint(output.get("data", {})) for output in outputs)


class Pictures(pytest.Item):
    """Every figure that a notebook draws is shown, and every picture that it shows is stored."""

    def runtest(self):
        if not self.parent.ran or len(self.parent.ran) < self.parent.cells:
            pytest.skip("not every cell has run")
        shown = _ask(self.parent, "", "_figures_shown()")
        fresh = [_pictures(item.test_outputs or []) for item in self.parent.ran]
        stored = [_pictures(item.cell.outputs) for item in self.parent.ran]
        if not all(shown) or sum(fresh) < len(shown):
            pytest.fail(f"figures drawn: {len(shown)}, shown: {min(sum(shown), sum(fresh))}", pytrace=False)
        if not any(fresh):
            pytest.fail("the notebook shows no picture", pytrace=False)
        if stored != fresh:
            pytest.fail(
                f"pictures in each cell: {fresh}, stored: {stored}; run make notebooks", pytrace=False
            )

    def reportinfo(self):
        return self.path, 0, self.nodeid


def _follow_updates(notebook):
    """nbval passes over updates of a display, but a stored notebook holds their result."""
    receive = notebook.get_kernel_message
    displays = {}  # for each display's id: its cell, and its place among that cell's displays

    def shown_by(item):
        return [output for output in item.test_outputs if "data" in output]

    def receiving(**options):
        while True:
            message = receive(**options)
            display = message["content"].get("transient", {}).get("display_id")
            if message["msg_type"] == "display_data" and display:
                item = notebook.ran[-1]
                displays[display] = item, len(shown_by(item))
            if message["msg_type"] != "update_display_data":
                return message
            if display in displays:
                item, place = displays[display]
                outputs = shown_by(item)
                if place < len(outputs):  # the cell may have cleared its output
                    outputs[place]["data"] = message["content"]["data"]

    notebook.get_kernel_message = receiving


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    if isinstance(collector, IPyNbFile) and report.result:
        collector.cells = len(report.result)
        collector.ran = []
        collector.skip_compare += ("image/gif",)  # as nbval does with other pictures
        report.result.append(Pictures.from_parent(collector, name="pictures"))
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_call(item):
    if isinstance(item, IPyNbCell):
        notebook = item.parent
        if not notebook.ran:
            from refresh_notebooks import passing_details

            _ask(notebook, _WATCH, "0")
            _follow_updates(notebook)
            notebook.sanitize_patterns |= passing_details(item.path.parents[1], os.environ["CCLIB_RESULTS"])
            notebook.sanitize_patterns[r'data:image/gif;base64,[^"]+'] = "film"
        notebook.ran.append(item)
