"""Whom the review's server answers, and what it says to bad requests."""

import socket
from urllib.parse import urlsplit

import pytest

httpx = pytest.importorskip("httpx")
pytest.importorskip("playwright", reason="Playwright is not installed")
from browsing import Served  # noqa: E402

ANSWER = {"row": 0, "kind": "name", "name": "Ada"}
READS = ["", "main.js", "style.css", "api/state", "api/tracks?start=1&count=5", "frames/1"]
GAP = range(20, 25)  # frames in which the first target is not seen


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two targets for 60 frames, and a last row that is too weak to be in a track."""
    folder = tmp_path_factory.mktemp("server")
    boxes = [(n, left + n) for n in range(1, 61) for left in (10, 200)]
    rows = [f"{n},-1,{left},20,20,60,0.9" for n, left in boxes if left > 200 or n not in GAP]
    (folder / "walk.txt").write_text("\n".join([*rows, "3,-1,400,20,20,60,0.01"]))
    return folder


@pytest.fixture(scope="module")
def client(folder):
    arguments = [folder / "walk.txt", "--fps", 25, "--corrections", folder / "answers.txt"]
    with (
        Served("review", *arguments, "-o", folder / "out") as server,
        httpx.Client(base_url=server.address, trust_env=False, timeout=60) as client,
    ):
        yield client


@pytest.fixture(autouse=True)
def nothing_is_written(folder):
    yield
    assert [file.name for file in folder.iterdir()] == ["walk.txt"]


def test_it_listens_on_the_loopback_address_alone():
    from iht_plugin.review.server import listen

    with listen(0) as listener:
        assert (listener.family, listener.getsockname()[0]) == (socket.AF_INET, "127.0.0.1")


def test_every_request_needs_the_token(client):
    address = urlsplit(str(client.base_url))
    token = address.path.strip("/")
    assert len(token) >= 32
    for wrong in ("", f"{token[:-1]}/", f"{token}0/", f"{token[::-1]}/", "é/", f"x/{token}/"):
        start = f"http://{address.netloc}/{wrong}"
        refusals = [client.get(start + path) for path in READS]
        refusals.append(client.post(f"{start}api/answer", json=ANSWER))
        assert {each.status_code for each in refusals} == {403}
        assert not any(token in each.text for each in refusals)


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.test"},
        {"Host": "example.test:{port}"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://example.test"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
    ids=str,
)
def test_other_hosts_and_origins_are_refused(client, headers):
    headers = {key: value.format(port=client.base_url.port) for key, value in headers.items()}
    assert client.get("api/state", headers=headers).status_code == 403
    assert client.post("api/answer", json=ANSWER, headers=headers).status_code == 403


def test_its_own_page_is_let_in_and_may_load_nothing_from_elsewhere(client):
    host = f"localhost:{client.base_url.port}"
    page = client.get("", headers={"Host": host, "Origin": f"http://{host}"})
    assert page.status_code == 200
    policy = page.headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    assert "set-cookie" not in page.headers


@pytest.mark.parametrize("path", ["app.py", "..%2Fapp.py", "%2E%2E/app.py", "page/main.js"])
def test_no_file_is_served_by_its_path(client, path):
    assert client.get(path).status_code == 404


@pytest.mark.parametrize(
    ("path", "status", "says"),
    [
        ("api/boxes/9999", 404, "row 9999"),
        ("api/boxes/-1", 400, "row"),
        ("api/tracks?start=1&count=100000", 400, "count"),
        ("api/tracks?count=1", 400, "start"),
        (f"api/tracks?count=1&start={10**30}", 400, "start"),
        ("api/timeline?bins=0", 400, "bins"),
        ("frames/1?width=wide", 400, "width"),
        ("crops/0", 404, "no such picture"),
        ("api/export", 405, "Method"),
    ],
)
def test_a_bad_read_is_told_why(client, path, status, says):
    response = client.get(path)
    assert (response.status_code, says in response.text) == (status, True)


@pytest.mark.parametrize(
    ("sent", "status", "says"),
    [
        ({"json": ANSWER | {"row": 9999}}, 422, "row 9999"),
        ({"json": ANSWER | {"row": True}}, 400, "row"),
        ({"json": ANSWER | {"kind": "same"}}, 400, "kind"),
        ({"json": ANSWER | {"name": "Ada\nskip 1"}}, 422, "name"),
        ({"json": ANSWER | {"name": ""}}, 422, "name"),
        ({"json": ANSWER | {"name": "A" * 10_000}}, 413, "too long"),
        ({"json": [1]}, 400, "the body"),
        ({"content": b"\xff{", "headers": {"Content-Type": "application/json"}}, 400, "JSON"),
        ({"data": ANSWER}, 415, "application/json"),
    ],
)
def test_a_bad_answer_is_told_why(client, sent, status, says):
    response = client.post("api/answer", **sent)
    assert (response.status_code, says in response.text) == (status, True)


def test_a_window_holds_its_own_frames_and_the_boxes_of_no_track(client):
    window = client.get("api/tracks?start=2&count=2").json()
    assert window["frames"] == [2, 2, 3, 3, 3]
    assert (window["ids"][-1], window["places"][-1]) == (-1, [400, 20, 20, 60])


def test_a_filled_box_stands_for_the_nearest_detection_of_its_track(client):
    window = client.get(f"api/tracks?start={GAP.start}&count={len(GAP)}").json()
    rows = [row for row, filled in zip(window["rows"], window["filled"], strict=True) if filled]
    boxes = [client.get(f"api/boxes/{row}").json() for row in rows]
    assert [box["frame"] for box in boxes] == [19, 19, 19, 25, 25]
    assert {box["place"][0] - box["frame"] for box in boxes} == {10}


def test_the_timeline_comes_in_bins_and_marks_the_gap(client):
    timeline = client.get("api/timeline?bins=6").json()
    assert timeline["doubt"] == [1] * 6
    assert max(timeline["swaps"], key=lambda swap: swap["chance"])["frame"] == GAP.start - 1
    assert len(client.get("api/timeline?bins=400").json()["doubt"]) == 60
