"""The page's server: its guards, and what it does with bad requests."""

import signal
import socket
import subprocess

import pytest

from gpucms.errors import GpucmsError
from gpucms.page import routes
from gpucms.page.server import serving
from gpucms.page.source import Source
from helpers import MONDAY, command
from page.conftest import Client

ROUTING = b"Order,Op,Machine,Time,Xyz\na,1,Saw,2,4\na,2,Mill,3,4\nb,1,Mill,1,9\nb,2,Saw,1,9\n"


def test_it_listens_on_loopback_only(client):
    import psutil

    port = int(client.origin.rpartition(":")[2])
    own = [one for one in psutil.net_connections() if one.status == "LISTEN" and one.laddr.port == port]
    assert {one.laddr.ip for one in own} == {"127.0.0.1"}


@pytest.mark.parametrize("path", ["/", "/state", "/static/page.js", "/wrong/state", "/%C3%A9/"])
def test_nothing_answers_without_the_token(client, path):
    assert (client.ask(client.origin + path).status, client.ask("state").status) == (403, 200)


@pytest.mark.parametrize(
    "headers", [{"Host": "shop.example"}, {"Host": "localhost:1"}, {"Origin": "http://shop.example"}]
)
def test_another_host_or_origin_is_refused(client, headers):
    assert client.ask("state", headers=headers).status == 403


@pytest.mark.parametrize("headers", [{}, {"Origin": "null"}, {"Origin": "http://127.0.0.1:1"}])
def test_a_change_needs_the_pages_own_origin(client, headers):
    assert (client.ask("example", b"", headers).status, client.ask("state").json["hasShop"]) == (403, False)


def test_every_answer_forbids_other_sources(client):
    for answer in (client.ask(""), client.ask("nothing"), client.ask(client.origin + "/")):
        assert answer.headers["Content-Security-Policy"].startswith("default-src 'none'; script-src 'self';")


def test_a_large_upload_is_refused(monkeypatch):
    monkeypatch.setattr(routes, "LARGEST_UPLOAD", 1000)
    with serving() as address:
        assert Client(address).upload("shop", {"a.csv": ROUTING * 20}).status == 413


@pytest.mark.parametrize("path", ["static/../desk.py", "static/%2e%2e%2fdesk.py", "static/report.py", "static/"])
def test_only_its_own_scripts_and_styles_are_served(client, path):
    assert client.ask(path).status == 404


def test_an_uploads_name_leads_nowhere_and_no_message_has_the_servers_folder(client, tmp_path):
    assert client.upload("shop", {f"../../../../../..{tmp_path}/a.csv": ROUTING}).status == 200
    assert (client.ask("reading").json["name"], list(tmp_path.iterdir())) == ("a.csv", [])
    assert client.upload("shop", {"b.xlsx": b"PK\3\4 damaged"}).json["error"].startswith("b.xlsx")
    assert "none of the kinds" in client.upload("shop", {"c.exe": ROUTING}).json["error"]
    assert client.ask("reading").json["name"] == "a.csv"


def test_a_choice_that_cannot_be_read_loses_nothing(client):
    client.upload("shop", {"a.csv": ROUTING})
    client.post("choice", key="role", value="quantity", table=0, column="Xyz")
    bad = [{"key": "role", "value": "nonsense", "table": 0, "column": "Xyz"}, {"key": "mapping", "value": "[["}]
    bad += [{"key": "holds", "value": "orders", "table": 7}, {"key": "path", "value": "b.csv"}, {"key": 3}]
    assert [client.post("choice", **choice).status for choice in bad] == [400] * 5
    assert client.ask("reading").json["shop"]["orders"][0]["route"] == "Saw 8 > Mill 12"


def test_next_weeks_file_keeps_the_choices_or_takes_the_saved_mapping(client):
    client.upload("shop", {"a.csv": ROUTING})
    client.post("choice", key="role", value="quantity", table=0, column="Xyz")
    saved, routes_of_a = client.ask("mapping.toml").content, []
    for files in ({"b.csv": ROUTING}, {"c.toml": b""}, {"d.csv": ROUTING, "d.toml": saved}):
        client.upload("shop", files)
        routes_of_a.append(client.ask("reading").json["shop"]["orders"][0]["route"])
    assert routes_of_a == ["Saw 8 > Mill 12", "Saw 2 > Mill 3", "Saw 8 > Mill 12"]


def test_a_move_is_checked(client):
    client.upload("shop", {"a.csv": ROUTING})
    client.search()
    moves = [{"revision": 5, "step": 0}, {"revision": 0, "step": 99}, {"revision": 0, "step": 0, "machine": "Oven"}]
    errors = [client.post("plans/1/move", **move).json["error"] for move in moves]
    assert [cause in error for cause, error in zip(("has changed", "cannot be", "runs on"), errors, strict=True)] == [
        True
    ] * 3
    assert (client.post("plans/1/undo").status, client.post("plans/2/undo").status) == (400, 400)


def test_a_failed_search_says_why_and_keeps_the_plans(client):
    client.upload("shop", {"a.csv": ROUTING})
    client.search()
    state = client.search("promise", old=1, order="z")
    assert ("no order 'z'" in state["failure"], len(state["plans"])) == (True, 1)


def test_the_users_own_file_is_only_read(tmp_path):
    (file := tmp_path / "a.csv").write_bytes(ROUTING)
    with serving(Source(file)) as address:
        (client := Client(address)).post("choice", key="role", value="quantity", table=0, column="Xyz")
        assert client.search()["plans"]
        assert (file.read_bytes(), list(tmp_path.iterdir())) == (ROUTING, [file])
        file.write_bytes(ROUTING.replace(b"Saw,2", b"Saw,5"))
        client.post("read-again")
        assert client.ask("reading").json["shop"]["orders"][0]["route"] == "Saw 20 > Mill 12"


def test_a_port_that_is_taken_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(GpucmsError, match="leave out --port"):
        serving(port=taken.getsockname()[1]).__enter__()


@pytest.mark.posix
def test_the_command_prints_its_address_and_ends_with_ctrl_c():
    with subprocess.Popen(command("open", MONDAY, "--no-browser"), stdout=subprocess.PIPE, text=True) as process:
        try:
            client = Client(process.stdout.readline().split()[-1])
            assert client.ask("reading").json["name"] == "monday.xlsx"
        finally:
            process.send_signal(signal.SIGINT)
        assert process.wait() == 0
