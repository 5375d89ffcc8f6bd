"""The real page, in headless Chromium, against `iht review` in a process of its own."""

import csv
import json
import signal
from contextlib import ExitStack
from urllib.parse import urlsplit

import numpy as np
import pytest

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
from browsing import CHROMIUM, Served, chromium  # noqa: E402

pytestmark = pytest.mark.skipif(
    CHROMIUM is None, reason="the review page needs chromium on PATH: apt-get install chromium"
)
expect = playwright.expect
PATIENCE_MS = 120_000  # the first answer may have to wait for the compiler
ODD_NAME = "<b>=1+1"
FIRST_COLOUR, SECOND_COLOUR = [250, 140, 35], [40, 175, 250]  # of the names, as they are given

PIXELS_OF_COLOUR = """([id, colour]) => {
    const canvas = document.getElementById(id), { width, height } = canvas;
    const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
    const found = [];
    for (let at = 0; at < data.length; at += 4) {
        if (colour.every((part, index) => Math.abs(data[at + index] - part) <= 3)) {
            found.push((at / 4) % width / width);
        }
    }
    return found.length > 50 && found.reduce((sum, x) => sum + x) / found.length;
}"""


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE_MS)
    with chromium() as browser:
        yield browser


class Reviewer:
    """A person at the page."""

    def __init__(self, page, folder, stack):
        self.page, self._stack = page, stack
        self.file, self.out = folder / "answers.txt", folder / "out"

    def start(self, source, *options):
        self.open("review", source, "--corrections", self.file, "-o", self.out, *options)

    def open(self, *command):
        self.server = self._stack.enter_context(Served(*command))
        self.page.goto(self.server.address)
        expect(self.page.locator("#prompt")).not_to_have_text("Loading…")

    @property
    def row(self):
        return int(self.page.locator("#question").get_attribute("data-row"))

    def lines(self):
        return self.file.read_text().splitlines()[1:]

    def press(self, key, answers):
        """Returns once the page counts so many answers, and tracking has caught up."""
        self.page.keyboard.press(key)
        self.expect_answers(answers)

    def expect_answers(self, count):
        text = f"{count} answer" + "s" * (count != 1)
        expect(self.page.locator("#progress")).to_have_text(text)

    def name(self, text, answers):
        self.page.keyboard.press("n")
        self.page.keyboard.type(text)
        self.press("Enter", answers)

    def seek(self, frame):
        self.page.locator("#seek").fill(str(frame))
        self.expect_frame(frame)

    def expect_frame(self, frame):
        self.wait_for(f"() => /frame\\s+{frame}$/.test(document.getElementById('clock').innerText)")

    def click(self, x, y, size):
        """On this pixel of the clip, in the player."""
        screen = self.page.locator("#screen")
        room = np.array([screen.bounding_box()[side] for side in ("width", "height")])
        left, top = room / 2 + ((x, y) - np.array(size) / 2) * (room / size).min()
        screen.click(position={"x": left, "y": top})
        expect(self.page.locator("#back")).to_be_visible()

    def side_of(self, colour, canvas="screen"):
        """Waits until the colour is drawn, and says in which half."""
        return "left" if self.wait_for(PIXELS_OF_COLOUR, [canvas, colour]) < 0.5 else "right"

    def wait_for(self, function, argument=None):
        """Playwright's own waiting evaluates text in the page, which its policy forbids."""
        for _ in range(PATIENCE_MS // 50):
            if result := self.page.evaluate(function, argument):
                return result
            self.page.wait_for_timeout(50)
        pytest.fail(f"never true: {function}")

    def export(self):
        self.page.keyboard.press("e")
        expect(self.page.locator("#notice")).to_contain_text("Exported")


@pytest.fixture
def person(browser, tmp_path):
    """The test fails if the page throws, breaks its own policy or fetches from elsewhere."""
    faults, hosts = [], set()
    with ExitStack() as stack:
        page = stack.enter_context(browser.new_page(viewport={"width": 1200, "height": 800}))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda said: "Policy" in said.text and faults.append(said.text))
        page.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
        yield Reviewer(page, tmp_path, stack)
    assert faults == []
    assert hosts == {"127.0.0.1"}


@pytest.fixture
def filmed(make_sequence, write_video):
    folder = make_sequence()
    write_video(folder / "clip.avi")
    return folder


def test_each_key_writes_its_answer_and_undo_takes_it_back(person, filmed):
    person.start(filmed, "--features", "none")
    page, first = person.page, person.row
    expect(page.locator("#doubt")).to_have_text("100%")
    expect(page.locator("#crop canvas")).to_be_visible()
    person.name("Ada", 1)
    assert person.lines() == [f"name {first} Ada"]
    expect(page.locator("#doubt")).not_to_have_text("100%")
    second = person.row
    assert second % 2 != first % 2  # the other target

    for key, line in [("s", "skip {}"), ("x", "not-a-target {}")]:
        person.press(key, 2)
        assert person.lines() == [f"name {first} Ada", line.format(second)]
        person.press("u", 1)
        assert (person.lines(), person.row) == ([f"name {first} Ada"], second)

    person.name("", 2)
    assert person.lines()[-1] == f"name {second} Target 2"
    person.seek(2)
    person.click(100, 50, (160, 96))
    on_the_right = "Ada" if first % 2 else "Target 2"
    expect(page.locator(".target .name").first).to_have_text(on_the_right)
    person.press("1", 3)
    assert person.lines()[-1] == f"name 3 {on_the_right}"
    person.expect_frame(2)  # The player stays where the person was looking.

    asked = person.row
    page.reload()
    person.expect_answers(3)
    assert person.row == asked
    expect(page.locator(".target canvas:visible")).to_have_count(3)


def test_the_page_knows_the_frame_of_the_next_question_ahead(person, filmed):
    with person.page.expect_response("**/api/upcoming", timeout=PATIENCE_MS) as upcoming:
        person.start(filmed, "--features", "none")
    frame = upcoming.value.json()["frame"]
    person.name("Ada", 1)
    assert person.row // 2 + 1 == frame


def test_the_player_shows_the_frame_that_it_names(person, filmed):
    person.start(filmed, "--features", "none")
    for frame in (25, 4):
        person.seek(frame)
        assert person.side_of([8 * frame] * 3)
    person.page.keyboard.press("ArrowRight")
    person.expect_frame(5)
    person.page.keyboard.press("Shift+ArrowRight")
    person.expect_frame(15)
    person.page.keyboard.press("Space")
    person.expect_frame(30)
    expect(person.page.locator("#play")).to_have_text("Play")


def test_a_kill_loses_nothing_and_the_page_says_that_the_server_is_gone(person, make_sequence):
    folder, page = make_sequence(), person.page
    person.start(folder)
    person.name("Ada", 1)
    lines, asked = person.lines(), person.row
    person.server.kill()
    page.keyboard.press("s")
    expect(page.locator("#lost")).to_contain_text("The server does not answer")
    expect(page.locator("#notice")).to_contain_text("did not confirm")
    person.expect_answers(1)
    assert (person.lines(), person.row) == (lines, asked)

    person.start(folder)
    person.expect_answers(1)
    expect(page.locator(".target .name")).to_have_text(["Ada"])
    person.press("u", 0)
    assert person.lines() == []

    person.server.process.send_signal(signal.SIGINT)
    assert person.server.process.wait() == 0
    assert person.server.notices().splitlines()[-1].startswith("Answers go to")


def test_an_answer_shows_only_once_it_is_written(person, make_sequence):
    person.start(make_sequence())
    page, asked, held = person.page, person.row, []
    page.route("**/api/answer", lambda route: held.append(route))
    page.keyboard.press("s")
    page.keyboard.press("x")  # It would answer a question that nobody has seen.
    expect(page.locator("#notice")).to_have_text("Saving…")
    person.expect_answers(0)
    while not held:
        page.wait_for_timeout(50)
    assert person.row == asked
    held[0].continue_()
    person.expect_answers(1)
    assert (len(held), person.lines()) == (1, [f"skip {asked}"])

    page.unroute("**/api/answer")
    person.file.unlink()
    person.file.mkdir()
    page.keyboard.press("x")
    expect(page.locator("#notice.refused")).to_contain_text("answers.txt")
    person.expect_answers(1)


def test_a_conflict_is_shown_and_settled_and_names_stay_text(person, make_sequence):
    """Without frames, by keyboard, in a narrow window."""
    page = person.page
    page.set_viewport_size({"width": 360, "height": 700})
    person.start(make_sequence(), "--writer", "trackeval,table")
    expect(page.locator("#crop")).to_be_hidden()
    person.seek(10)
    page.keyboard.press("b")
    expect(page.locator("#question")).to_have_attribute("data-row", "18")
    person.name(ODD_NAME, 1)
    assert person.side_of(FIRST_COLOUR) == "left"
    person.click(110, 50, (160, 96))
    expect(page.locator(".target")).to_contain_text("elsewhere in this frame")
    assert person.side_of(FIRST_COLOUR, "loop") == "left"
    person.press("1", 2)
    assert person.lines() == [f"name 18 {ODD_NAME}", f"name 19 {ODD_NAME}"]
    expect(page.locator("#conflicts li")).to_contain_text([ODD_NAME, ODD_NAME])
    expect(page.locator(".target .name")).to_have_text(ODD_NAME)
    assert page.locator("b").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    page.keyboard.press("e")
    expect(page.locator("#notice.refused")).to_contain_text("cannot all hold")
    assert not person.out.exists()
    page.get_by_role("button", name="Remove").first.press("Enter")
    person.expect_answers(1)
    expect(page.locator("#conflicts")).to_be_hidden()
    assert person.lines() == [f"name 19 {ODD_NAME}"]

    person.export()
    assert (person.out / "data" / "walk.txt").is_file()
    with (person.out / "tables" / "walk.csv").open() as file:
        named = [row for row in csv.DictReader(file) if row["label_name"] == ODD_NAME]
    assert [int(row["input_row"]) for row in named] == list(range(1, 60, 2))


def test_points_are_drawn_and_named_on_a_plain_ground(person, tmp_path):
    rows = [f"{n},{x + 0.05 * n},{0.1 * n}" for n in range(1, 41) for x in (-6, 6)]
    (tmp_path / "pitch.csv").write_text("\n".join(["frame,x,y", *rows]))
    person.start(tmp_path / "pitch.csv", "--points", "--fps", "10")
    first = person.row
    person.name("Ada", 1)
    person.name("Bo", 2)
    sides = [person.side_of(FIRST_COLOUR), person.side_of(SECOND_COLOUR)]
    assert sides == (["right", "left"] if first % 2 else ["left", "right"])
    person.export()
    assert "Ada" in (person.out / "labels" / "pitch.csv").read_text()


def test_the_answers_mend_the_swap_of_the_demo(person, tmp_path, iht):
    def switches():
        person.export()
        scores = iht("eval", tmp_path / "review-clip", tmp_path / "reviewed", "--json")
        return json.loads(scores.stdout)["combined"]["IDSW"]

    person.open("demo", "--review", "-o", tmp_path)
    assert switches() > 0
    lefts = np.loadtxt(tmp_path / "review-clip" / "det" / "det.txt", delimiter=",")[:, 2]
    for answers in range(1, 5):
        person.name("7" if lefts[person.row] < 300 else "23", answers)
    assert switches() == 0
