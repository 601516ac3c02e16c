import pytest

from vbms.control import lessons


@pytest.fixture(autouse=True)
def hurried(monkeypatch):
    monkeypatch.setattr(lessons, "_LONGEST", 0.02)
    monkeypatch.setattr(lessons, "_TICK", 0.002)
    monkeypatch.setattr("vbms.control.app._SEND_EVERY", 0.01)


def play(api, until, chapter):
    api("POST", "panel/lesson", {"chapter": chapter})

    def ended(message):
        return "lesson" in message and (message["lesson"]["chapter"], message["lesson"]["playing"]) == (chapter, False)

    return until(ended)[-1]["lesson"]


@pytest.mark.parametrize("name", [lesson["name"] for lesson in lessons.catalogue()])
def test_every_lesson_plays_to_its_end(api, name):
    api("POST", f"panel/lessons/{name}")
    with api.stream("lesson/panel/feed") as until:
        for chapter in range(until(lambda message: "lesson" in message)[-1]["lesson"]["chapters"]):
            progress = play(api, until, chapter)
            assert progress["failure"] is None
            assert progress["say"]


def test_a_chapter_starts_where_the_last_ended_whatever_was_tried(rig, api):
    own = rig.add("yde-s03")
    api("POST", "panel/lessons/one-cell-ends-a-charge")
    assert api.refused("POST", "panel/lesson", {"chapter": 1})[0] == 400
    with api.stream("lesson/panel/feed") as until:
        play(api, until, 0)
        api("PUT", "lesson/api/signals/short", {"value": True})
        api("POST", "lesson/api/run", {"duration": "1 h"})
        assert play(api, until, 1)["failure"] is None
        assert api("GET", "lesson/api/signals/current")["value"] > 0
        play(api, until, 0)
        assert api("GET", "lesson/api/speed")["time"] == 0
    api("DELETE", "panel/lesson")
    assert api.refused("GET", "lesson/api/speed")[0] == 404
    assert (rig.now, own.get("short")) == (0, False)
