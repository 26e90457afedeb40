"""Public sets. Downloads go to a loopback server only."""

import csv
import hashlib
import os
import re
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from typer.testing import CliRunner

from decomplab.cli import app
from decomplab.core import InputError, paths
from decomplab.experiments import datasets
from decomplab.experiments.datasets import DownloadError, PublicFile, PublicSet
from tests.experiments.helpers import free_port, snapshot

CONTENT = b"3\r\n10\r\n" * 1000
SHA256 = hashlib.sha256(CONTENT).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        self.send_response(404 if self.path == "/gone" else 200)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write({"/short": CONTENT[:99], "/wrong": CONTENT[::-1]}.get(self.path, CONTENT))

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    monkeypatch.setenv("DECOMPLAB_DATA", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.asked = []
        threading.Thread(target=running.serve_forever, args=[0.01], daemon=True).start()
        yield running
        running.shutdown()


def served(port, *routes):
    files = [
        PublicFile(f"{k}.txt", SHA256, f"http://127.0.0.1:{port}/{route}")
        for k, route in enumerate(routes)
    ]
    return PublicSet("toy", "served", "The authors", "The terms.", tuple(files))


def test_only_missing_and_damaged_files_are_downloaded(server):
    public = served(server.server_port, "a", "b")
    assert datasets.fetch(public) == 2
    (public.folder / "1.txt").write_text("damaged")
    assert [datasets.fetch(public), datasets.fetch(public)] == [1, 0]
    assert server.asked == ["/a", "/b", "/b"]
    assert snapshot(public.folder) == {"0.txt": CONTENT, "1.txt": CONTENT}


@pytest.mark.parametrize(
    ("route", "cause"), [("short", "cut short"), ("wrong", "hash is not"), ("gone", "answered 404")]
)
def test_a_bad_download_names_its_cause_and_leaves_only_good_files(server, route, cause):
    public = served(server.server_port, "a", route)
    with pytest.raises(DownloadError, match=cause):
        datasets.fetch(public)
    assert snapshot(public.folder) == {"0.txt": CONTENT}


def test_the_command_shows_the_terms_and_fails_plainly_offline(server, monkeypatch):
    monkeypatch.setattr(datasets, "find_set", lambda name: served(free_port(), "a"))
    result = CliRunner().invoke(app, ["data", "fetch", "served"])
    assert result.exit_code == 1
    assert re.search("The authors.*The terms.*offline", result.output, re.DOTALL)


def test_a_read_only_folder_is_verified_but_not_written(server, monkeypatch):
    public = served(server.server_port, "a")
    datasets.fetch(public)
    monkeypatch.setattr(os, "access", lambda *_: False)  # Modes do not stop root.
    assert datasets.fetch(public) == 0
    with pytest.raises(InputError, match="set DECOMPLAB_DATA to another folder"):
        datasets.fetch(replace(public, name="another"))


def test_a_set_without_an_address_says_where_to_put_it(server):
    with pytest.raises(InputError, match=r"no pinned address.*put them in"):
        datasets.fetch(PublicSet("toy", "manual", "Someone", "", (PublicFile("a", SHA256),)))


def test_a_missing_or_partial_set_names_the_command(monkeypatch, tmp_path):
    monkeypatch.setenv("DECOMPLAB_DATA", str(tmp_path))
    with pytest.raises(InputError, match=r"is not in .* decomplab data fetch tkp/I$"):
        paths.public_set("tkp", "I")
    (tmp_path / "tkp/I").mkdir(parents=True)
    (tmp_path / "tkp/I/I1").touch()
    with pytest.raises(InputError, match=r"lacks 99 of its 100 .* decomplab data fetch tkp/I$"):
        paths.public_set("tkp", "I")
    assert re.search(r"tkp/I +100 +0  Caprara", CliRunner().invoke(app, ["data", "list"]).output)


def test_a_bare_name_must_be_unambiguous():
    assert str(datasets.find_set("hard28")) == "cutting/hard28"
    with pytest.raises(InputError, match="cutting/orlib_multi or gap/orlib_multi"):
        datasets.find_set("orlib_multi")


def test_every_address_is_pinned_to_a_commit_and_every_range_is_in_order():
    files = [file for name in datasets.set_names() for file in datasets.find_set(name).files]
    assert len(files) > 2000
    assert all(re.match(r"https://.*/[0-9a-f]{40}/", file.url) for file in files if file.url)
    assert all(file.lower <= file.upper for file in files if file.upper is not None)


def test_the_listings_agree_with_the_index_of_the_public_files(public):
    with public("index.csv").open(encoding="utf-8") as index:
        rows = list(csv.DictReader(index))
    sets = map(datasets.find_set, datasets.set_names())
    ours = {(one.problem, one.name, file.name): file for one in sets for file in one.files}
    for row in rows:
        file = ours[row["problem"], row["set"], row["file"]]
        texts = [file.sha256, file.url, file.sense]
        assert texts == [row[name] or None for name in ("sha256", "url", "sense")]
        values = [float(row[name]) if row[name] else None for name in ("lower", "upper")]
        assert [file.lower, file.upper] == values
