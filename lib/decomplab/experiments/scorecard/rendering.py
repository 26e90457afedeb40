"""An executed notebook as HTML that needs no script, no network and no other file."""

import base64
import html
import io
import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import mistune
import nbformat
from bs4 import BeautifulSoup
from latex2mathml.converter import convert_to_element
from latex2mathml.symbols_parser import convert_symbol
from PIL import Image
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from decomplab.experiments.provenance import portable

_FORMULA = re.compile(
    r"(?P<code>`+)(?:.*?)(?P=code)|\\\$"
    r"|\$\$(?P<block>.+?)\$\$"
    r"|(?P<environment>\\begin\{(?P<name>[a-z]+\*?)\}.+?\\end\{(?P=name)\})"
    r"|\$(?P<inline>(?:\\.|[^$\\\n]|\n(?!\n))+?)\$",
    re.DOTALL,
)
_MARKDOWN = mistune.create_markdown(escape=False, plugins=["table", "strikethrough"])


def render(path: Path) -> str:
    parts = []
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "markdown":
            parts.append(prose(cell.source))
        elif cell.cell_type == "code":
            source = cell.source
            if "injected-parameters" in cell.metadata.get("tags", []):
                source = portable(re.sub(r"(?m)^output_dir = .*\n?", "", source))
            parts.append(highlight(source, PythonLexer(), HtmlFormatter(cssclass="code")))
            parts += [f'<div class="output">{_output(output)}</div>' for output in cell.outputs]
    return "\n".join(parts)


def prose(markdown: str) -> str:
    """Markdown as HTML, with formulas as MathML, which browsers set by themselves."""
    formulas: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        block = match["block"] or match["environment"]
        if not (block or match["inline"]):
            return match[0]
        formulas.append(_mathml(block or match["inline"], "block" if block else "inline"))
        return f"\ue000{len(formulas) - 1}\ue001"

    page = BeautifulSoup(str(_MARKDOWN(_FORMULA.sub(set_aside, markdown))), "html.parser")
    for link in page.find_all("a", href=True):
        if not str(link["href"]).startswith(("http://", "https://")):
            link.unwrap()  # It points into the project, from a folder that this page is not in.
    return re.sub("\ue000(\\d+)\ue001", lambda match: formulas[int(match[1])], str(page))


def _mathml(tex: str, display: str) -> str:
    # The converter aligns arrays, but not amsmath's environments.
    plain = re.sub(r"\\begin\{(align(ed|\*)?|split)\}", r"\\begin{array}{rlrlrl}", tex)
    plain = re.sub(r"\\end\{(align(ed|\*)?|split)\}", r"\\end{array}", plain)
    try:
        formula = convert_to_element(plain, display=display)
    except Exception:  # The converter's errors share no base class.
        return f'<code class="tex">{html.escape(tex)}</code>'
    for node in formula.iter():
        text = html.unescape(node.text or "")
        # The converter leaves the delimiter of `\Big\{` as it was typed.
        symbol = convert_symbol(text) if text.startswith("\\") else None
        node.text = chr(int(symbol, 16)) if symbol else text
        if node.tag == "mtable" and plain != tex:
            node.set("displaystyle", "true")
    return ElementTree.tostring(formula, encoding="unicode")


def _output(output: Any) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        return f'<img alt="figure" src="data:image/webp;base64,{_shrunk(data["image/png"])}">'
    if "text/html" in data:
        return portable(data["text/html"])
    if "text/markdown" in data or "text/latex" in data:
        return prose(data.get("text/markdown") or data["text/latex"])
    if "application/vnd.jupyter.widget-view+json" in data:
        return ""
    text = re.sub(r"\x1b\[[0-9;]*m", "", output.get("text") or data.get("text/plain", ""))
    return f"<pre>{html.escape(portable(text))}</pre>"


def _shrunk(png: str) -> str:
    """A plot has few colours, so a palette makes the page small enough to keep in git."""
    picture = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGBA")
    on_white = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture)
    buffer = io.BytesIO()
    palette = on_white.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    palette.save(buffer, "WEBP", lossless=True)
    return base64.b64encode(buffer.getvalue()).decode()
