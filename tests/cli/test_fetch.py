import dataclasses
import io
import tarfile
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from sketchycgal_cli.formats.graphs import read_graph
from sketchycgal_cli.suite import catalogue, download
from tests.report.records import sketchycgal

GRAPH = b"3 2\n1 2 1\n2 3 -1\n"
MATRIX = b"%%MatrixMarket matrix coordinate pattern symmetric\n% a note\n34 34 1\n2 1\n"
ARCHIVE_PATH = "/MM/Newman/karate.tar.gz"


def archive(members):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:gz") as file:
        for name, body in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(body)
            file.addfile(member, io.BytesIO(body))
    return content.getvalue()


ARCHIVE = archive({"../karate_coord.mtx": b"other", "karate/karate.mtx": MATRIX})


class Handler(BaseHTTPRequestHandler):
    """Gives the next scripted reply: a body, a status, an address, `short`, `rest` or `silent`.

    A tuple is a status, headers and a body.
    """

    def do_GET(self):
        self.server.requests.append(self.path)
        reply = (self.server.replies.get(self.path) or [404]).pop(0)
        self.server.conditions.append((self.headers["Range"], self.headers["If-Range"]))
        if isinstance(reply, tuple):
            status, headers, body = reply
            self.send_response_only(status)
            for header in headers.items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body)
        elif reply == "silent":
            self.server.finished.wait()
        elif reply == "rest":
            start = int(self.headers["Range"].removeprefix("bytes=").rstrip("-"))
            self.send_response(206)
            self.send_header("Content-Range", f"bytes {start}-{len(GRAPH) - 1}/{len(GRAPH)}")
            self.end_headers()
            self.wfile.write(GRAPH[start:])
        elif isinstance(reply, str) and reply.startswith("http"):
            self.send_response(301)
            self.send_header("Location", reply)
            self.end_headers()
        elif isinstance(reply, int):
            self.send_error(reply)
        else:
            self.send_response(200)
            self.send_header("Content-Length", len(GRAPH if reply == "short" else reply))
            self.end_headers()
            self.wfile.write(GRAPH[:9] if reply == "short" else reply)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    """A loopback mirror. G1 and G2 stand for `GRAPH`."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr(download, "FIRST_PAUSE_SECONDS", 0)
    (tmp_path / "graph.txt").write_bytes(GRAPH)
    checksum = read_graph(tmp_path / "graph.txt").graph.digest
    gset = [dataclasses.replace(each, checksum=checksum) for each in catalogue.entries("gset")[:2]]
    known = {"gset": gset, "dimacs10": catalogue.entries("dimacs10")}
    monkeypatch.setattr(catalogue, "entries", known.get)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.replies, server.requests, server.finished = {}, [], threading.Event()
        server.conditions = []
        server.folder, server.url = tmp_path / "graphs", f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.finished.set()
        server.shutdown()


def fetch(server, *arguments):
    return sketchycgal("fetch", *arguments, "--mirror", server.url, "--dir", server.folder)


def files(server):
    return {path.name: path.read_bytes() for path in server.folder.iterdir()}


def test_passing_failures_are_retried_and_a_kept_file_is_not_fetched_again(server):
    server.replies["/G1"] = [503, "short", GRAPH]
    for _ in range(2):
        result = fetch(server, "gset", "g1")
        assert (result.exit_code, files(server)) == (0, {"G1.txt": GRAPH})
        assert str(server.folder / "G1.txt") in result.stdout
    assert server.requests == ["/G1"] * 3


@pytest.mark.parametrize(
    ("replies", "message"),
    [
        ([404], "answered 404"),
        (["short", "short"], "closed after 9 of 17 bytes"),
        ([GRAPH.replace(b"-1", b"1")], "checksum differs"),
        ([b"<html>Please log in</html>"], "is not G1"),
    ],
)
def test_a_failure_leaves_no_file_and_does_not_stop_the_rest(server, replies, message):
    server.replies = {"/G1": list(replies), "/G2": [GRAPH.replace(b"\n", b"\r\n")]}
    result = fetch(server, "gset", "--retries", 1)
    resumable = [".G1.txt.download"] if "short" in replies else []
    assert (result.exit_code, sorted(files(server))) == (1, [*resumable, "G2.txt"])
    assert message in result.output
    assert server.requests.count("/G1") == len(replies)


@pytest.mark.parametrize("later", [["rest"], [GRAPH], [416, GRAPH], ["moved"]])
def test_the_next_command_resumes_a_broken_download(server, later):
    later = [f"{server.url}/elsewhere" if reply == "moved" else reply for reply in later]
    server.replies = {"/G1": ["short", *later], "/elsewhere": ["rest"]}
    assert fetch(server, "gset", "G1", "--retries", 0).exit_code == 1
    assert (server.folder / ".G1.txt.download").read_bytes() == GRAPH[:9]
    assert fetch(server, "gset", "G1", "--retries", 0).exit_code == 0
    assert [path.read_bytes() for path in server.folder.iterdir()] == [GRAPH]


def test_a_start_that_does_not_fit_the_rest_is_dropped(server):
    server.folder.mkdir()
    (server.folder / ".G1.txt.download").write_bytes(b"3 2\n1 3 1")
    server.replies["/G1"] = ["rest", GRAPH]
    assert "it changed since the last try" in fetch(server, "gset", "G1").output
    assert files(server) == {"G1.txt": GRAPH}


def part(start, end, total=17, **headers):
    return 206, {"Content-Range": f"bytes {start}-{end - 1}/{total}", **headers}, GRAPH[start:end]


def broken(**headers):
    return 200, {"Content-Length": len(GRAPH), **headers}, GRAPH[:9]


@pytest.mark.parametrize(
    "replies",
    [
        [part(0, 5), part(5, 12), part(12, 17)],
        [part(0, 5), part(2, 12), GRAPH],
        [part(0, 5, "*"), part(5, 17, "*"), 416],
    ],
)
def test_short_parts_are_followed_up_without_a_retry(server, replies):
    server.replies["/G1"] = list(replies)
    assert fetch(server, "gset", "G1", "--retries", 0).exit_code == 0
    assert (files(server), len(server.requests)) == ({"G1.txt": GRAPH}, 3)


NOON, LATER = "Mon, 01 Jun 2020 12:00:00 GMT", "Mon, 01 Jun 2020 13:00:00 GMT"


@pytest.mark.parametrize(
    ("headers", "validator"),
    [
        ({"ETag": '"one"', "Last-Modified": NOON, "Date": LATER}, '"one"'),
        ({"ETag": 'W/"one"', "Last-Modified": NOON, "Date": LATER}, None),
        ({"Last-Modified": NOON, "Date": LATER}, NOON),
        ({"Last-Modified": NOON, "Date": NOON}, None),
        ({"Last-Modified": "yesterday", "Date": NOON}, None),
    ],
)
def test_the_next_command_sends_only_a_strong_validator(server, headers, validator):
    server.replies["/G1"] = [broken(**headers), part(9, 17, **headers)]
    assert [fetch(server, "gset", "G1", "--retries", 0).exit_code for _ in range(2)] == [1, 0]
    assert server.conditions == [(None, None), ("bytes=9-", validator)]
    assert files(server) == {"G1.txt": GRAPH}


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (part(10, 17), "sent the range"),
        (part(0, 9), "sent the range"),
        (part(9, 17, 12), "sent the range"),
        ((206, {}, GRAPH[9:]), "sent the range"),
        ((*part(9, 12)[:2], GRAPH[9:]), "more bytes"),
        (part(9, 17, ETag='"two"'), "has changed"),
    ],
)
def test_a_part_that_does_not_fit_starts_the_download_anew(server, reply, cause):
    server.replies["/G1"] = [broken(ETag='"one"'), reply, GRAPH]
    assert cause in fetch(server, "gset", "G1").output
    assert (files(server), server.conditions[-1]) == ({"G1.txt": GRAPH}, (None, None))


def test_a_new_version_replaces_the_validator(server):
    server.replies["/G1"] = [broken(ETag='"one"'), broken(ETag='"two"'), part(9, 17)]
    assert fetch(server, "gset", "G1").exit_code == 0
    assert [validator for _, validator in server.conditions] == [None, '"one"', '"two"']


def test_an_error_names_where_the_request_was_sent_on_to(server):
    server.replies["/G1"] = [f"{server.url}/second"]
    assert f"it redirects to {server.url}/second, and there" in fetch(server, "gset", "G1").output


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (MATRIX.replace(b"34 1", b"34 78"), "promises 78 entries, and it has 1"),
        (MATRIX + b"3 1\n", "promises 1 entries, and it has 2"),
        (MATRIX.replace(b"34 1", b"34 2") + b"30 1", "cut off in its last line"),
        (MATRIX.replace(b"34 1", b"34 2") + b"\n% a note\n\n", "and it has 1"),
    ],
)
def test_a_kept_file_with_no_checksum_has_its_entries_counted(server, content, cause):
    server.folder.mkdir()
    (server.folder / "karate.mtx").write_bytes(content)
    result = fetch(server, "dimacs10", "karate")
    assert (result.exit_code, server.requests) == (1, [])
    assert cause in result.output


def test_a_silent_server_times_out(server):
    server.replies["/G1"] = ["silent"]
    result = fetch(server, "gset", "G1", "--timeout", 0.05, "--retries", 0)
    assert (result.exit_code, files(server)) == (1, {})
    assert "timed out" in result.output


def test_a_users_own_file_is_not_overwritten(server):
    server.folder.mkdir()
    (server.folder / "G1.txt").write_bytes(b"2 1\n1 2 1\n")
    assert "this is not G1" in fetch(server, "gset", "G1").output
    assert files(server) == {"G1.txt": b"2 1\n1 2 1\n"}


def test_only_the_matrix_is_taken_from_an_archive(server):
    server.replies[ARCHIVE_PATH] = [ARCHIVE]
    assert fetch(server, "dimacs10", "kara*").exit_code == 0
    assert files(server) == {"karate.mtx": MATRIX}


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (ARCHIVE[:-20], "damaged"),
        (ARCHIVE[:-8] + bytes(4) + ARCHIVE[-4:], "CRC"),
        (archive({"other.mtx": MATRIX}), "holds no karate.mtx"),
        (archive({"karate.mtx": MATRIX.replace(b"34", b"35")}), "34 vertices"),
    ],
    ids=["cut off", "changed", "other name", "other graph"],
)
def test_a_bad_archive_leaves_no_file(server, body, message):
    server.replies[ARCHIVE_PATH] = [body]
    assert message in fetch(server, "dimacs10", "karate", "--retries", 0).output
    assert files(server) == {}


def test_the_shipped_suites_find_what_was_fetched(server, tmp_path):
    server.replies = {"/G1": [GRAPH], ARCHIVE_PATH: [ARCHIVE]}
    for collection, name in (("gset", "G1"), ("dimacs10", "karate")):
        sketchycgal("fetch", collection, name, "--mirror", server.url)
        config = Path(__file__).parents[2] / "configs" / f"{collection}.yaml"
        result = sketchycgal("suite", config, "--out", tmp_path / "results", "--dry-run")
        assert result.exit_code == 0
        assert name in result.stdout


def test_names_are_checked_before_any_request(server):
    assert "did you mean delaunay_n20?" in fetch(server, "dimacs10", "uk", "delauny_n20").output
    assert fetch(server, "dimacs10").exit_code == 2
    assert server.requests == []


def test_the_list_and_the_addresses():
    listing = " ".join(sketchycgal("fetch", "--list").stdout.split())
    assert "gset G67 10,000 yes" in listing
    assert "SuiteSparse Matrix Collection" in listing
    (torus,), (mesh,) = catalogue.select("gset", ["G67"]), catalogue.select("dimacs10", ["144"])
    assert torus.url() == "https://web.stanford.edu/~yyye/yyye/Gset/G67"
    assert mesh.url() == "https://sparse.tamu.edu/MM/DIMACS10/144.tar.gz"


@pytest.mark.parametrize(
    ("collection", "file"), [("gset", "gset/G11.txt"), ("dimacs10", "mtx/delaunay_n10.mtx")]
)
def test_the_shipped_checksums_match_the_public_files(data, collection, file):
    (entry,) = catalogue.select(collection, [Path(file).name])
    assert entry.checksum == read_graph(data / file).graph.digest
