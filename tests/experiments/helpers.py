"""Tiny notebooks, and a scratch copy of the library that tests may edit."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import nbformat
from nbformat import v4

ROOT = Path(__file__).resolve().parents[2]
PARAMETERS = 'profile: str = "quick"\nsolver: str = "auto"\nseed: int = 0\noutput_dir: str = ""\n'


def write_notebook(path, *code, parameters="", title="A tiny notebook"):
    cells = [
        v4.new_markdown_cell(f"# {title}"),
        v4.new_code_cell(PARAMETERS + parameters, metadata={"tags": ["parameters"]}),
        *map(v4.new_code_cell, code),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
    return path


def snapshot(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def record(folder):
    return json.loads((folder / "run.json").read_text(encoding="utf-8"))


def wait_for(condition, seconds=240):
    give_up = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < give_up, "waited in vain"
        time.sleep(0.05)
    return found


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Lab:
    """A checkout with the real library, but the toy problem in place of the real ones."""

    def __init__(self, root):
        self.root, self.library = root, root / "lib" / "decomplab"

        def real_problems(folder, names):
            return set(names) - {"__init__.py"} if Path(folder).name == "problems" else ()

        shutil.copytree(ROOT / "lib" / "decomplab", self.library, ignore=real_problems)
        shutil.copytree(Path(__file__).with_name("toy"), self.library / "problems" / "toy")
        (self.library / "problems/toy/flags.py").rename(self.library / "cli/problems/toy.py")
        (root / "data").mkdir()
        (root / "notebooks").mkdir()
        self.env = {k: v for k, v in os.environ.items() if not k.startswith("DECOMPLAB")}
        self.env |= {"PYTHONPATH": str(root / "lib"), "DECOMPLAB_SOLVER": "highs"}

    def start(self, *words, cwd=None, **env):
        command = [sys.executable, "-m", "decomplab", *map(str, words)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(command, cwd=cwd or self.root, env=self.env | env, **pipes)

    def run(self, *words, expect=0, **options):
        """Standard output and standard error of a command that must end with `expect`."""
        with self.start(*words, **options) as process:
            try:
                out, err = process.communicate(timeout=240)
            finally:
                process.kill()
        assert process.returncode == expect, out + err
        assert "Traceback" not in err
        return out, err
