import re
from urllib.parse import unquote

import matplotlib.pyplot as plt
import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup

from decomplab.core import InputError
from decomplab.experiments import claims, provenance
from decomplab.experiments.report import Report
from decomplab.experiments.scorecard import write_scorecard
from decomplab.experiments.scorecard.rendering import prose
from tests.experiments.helpers import ROOT, write_notebook

TEXT = "<script>x</script> | *y*"


@pytest.fixture
def results(tmp_path):
    folder = tmp_path / "topic/a #1"
    with plt.rc_context():
        report = Report("topic/a", "Someone", "paper", str(folder))
        report.figure("figure", plt.subplots(figsize=(1, 1))[1].figure)
    report.table("table", pd.DataFrame({"a": [1]}))
    report.claims([claims.equal("1", TEXT, 1, 1), claims.equal("2", "Another", 1, 2)])
    write_notebook(folder / "a.ipynb")
    facts = {"title": "The title", "parameters": {"profile": "paper"}, "solver": "highs"}
    provenance.write_record(folder, "notebook", facts)
    return tmp_path


def links(page):
    text = page.read_text(encoding="utf-8")
    if page.suffix == ".md":
        return re.findall(r"(?<!\\)\]\(([^)]+)\)", text)
    tags = BeautifulSoup(text, "html.parser").select("[href], [src]")
    return [tag.get("href") or tag["src"] for tag in tags]


def dead_links(folder):
    pages = [*folder.glob("README.md"), *folder.rglob("*.html")]
    return [
        (page, link)
        for page in pages
        for link in links(page)
        if not link.startswith(("data:", "https://"))
        and (link.endswith(".ipynb") or not (page.parent / unquote(link.split("#")[0])).exists())
    ]


def test_claims_are_counted_and_stay_text(results):
    page = BeautifulSoup(write_scorecard(results).read_text(encoding="utf-8"), "html.parser")
    totals = [cell.text for cell in page.table.find_all("tr")[-1].find_all("th")]
    assert totals == ["All 2 claims", "1", "0", "1", "0", "0"]
    assert page.find("td", string=TEXT)
    assert not page.find("script")
    assert r"| \<script\>x\</script\> \| \*y\* |" in (results / "README.md").read_text()


def test_it_is_rebuilt_the_same_without_the_executed_copies(results):
    before = write_scorecard(results).read_bytes()
    (results / "topic/a #1/a.ipynb").unlink()
    assert write_scorecard(results).read_bytes() == before
    linked = {link.rpartition("/")[2] for link in links(results / "index.html")}
    assert linked >= {"notebook.html", "figure.png", "table.csv", "run.json"}
    assert dead_links(results) == []


def test_the_committed_scorecard_has_no_dead_link():
    if not (ROOT / "results/paper/index.html").exists():
        pytest.skip("no paper results here")
    assert dead_links(ROOT / "results/paper") == []


def test_edited_and_unreadable_results_are_flagged(results):
    (results / "topic/a #1/table.csv").write_text("a\n2\n")
    (results / "broken").mkdir()
    (results / "broken/claims.json").write_text("{")
    page = write_scorecard(results).read_text(encoding="utf-8")
    assert "Changed or removed since the run: table.csv" in page
    assert "Cannot be read: not JSON" in page


def test_someone_elses_readme_is_not_overwritten(results):
    (results / "README.md").write_text("mine")
    with pytest.raises(InputError, match="would overwrite"):
        write_scorecard(results)
    assert (results / "README.md").read_text() == "mine"


def test_formulas_become_mathml_and_code_does_not():
    text = (
        r"*If* $a_i < b_j$, `$x$` costs \$5: $$\begin{aligned} x &= 1 \\ y &\le 2 \end{aligned}$$"
    )
    page = BeautifulSoup(prose(text), "html.parser")
    inline, block = page.find_all("math")
    assert (inline.text, page.em.text, page.code.text) == ("ai<bj", "If", "$x$")
    assert [cell.text for cell in block.find_all("mtd")] == ["x", "=1", "y", "≤2"]


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*/*.ipynb")), ids=lambda p: p.stem)
def test_every_formula_of_a_notebook_converts(path):
    cells = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "markdown"]
    page = BeautifulSoup("".join(map(prose, cells)), "html.parser")
    assert not page.select("code.tex")
    assert [formula.text for formula in page.find_all("math") if "\\" in formula.text] == []
