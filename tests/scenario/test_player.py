from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.cli.shell import eventually
from tests.scenario.playing import player_of, write
from vbms.scenario.player import Cancelled, Failure

LESSON = """
- say: First a load.
  set: {load: 10 A}
- run: 1 min
- say: That was all.
"""


def test_steps_play_one_at_a_time_from_any_thread(tmp_path, vbms_rig):
    said = []
    player = player_of(vbms_rig, write(tmp_path, LESSON), lambda step: said.append(step.say))
    assert [step.say for step in player.steps] == ["First a load.", None, "That was all."]
    with ThreadPoolExecutor() as pool:
        pool.submit(player.play, 1).result()
    assert (player.position, vbms_rig.now, player.stage.boards["bms"].get("current")) == (1, 0, -10)
    player.play(1)
    assert (player.position, vbms_rig.now, player.done) == (2, 60, False)
    player.play()
    assert player.done
    assert said == ["First a load.", None, "That was all."]


def test_a_started_timeline_is_exact_whoever_moves_the_clock(tmp_path, vbms_rig):
    steps = """
    - run: 10 s
    - set: {cell.3.voltage: 3.78 V}
    - wait: {until: {fet.charge: false}, within: 1 h}
    - say: tripped
    """
    times = []
    player = player_of(vbms_rig, write(tmp_path, steps), lambda step: times.append(vbms_rig.now))
    finished = player.start()
    assert not finished.done()
    vbms_rig.run(5)
    vbms_rig.speed = 1000
    finished.result(30)
    assert times == pytest.approx([0, 10, 10, 11], abs=0.01)


def test_cancelling_lets_go_of_a_button_and_keeps_the_step(tmp_path, vbms_rig):
    player = player_of(vbms_rig, write(tmp_path, "- press: {for: 1 s}\n- set: {load: 5}"))
    bms = player.stage.boards["bms"]
    finished = player.start()
    assert bms.get("button.power") is True
    player.cancel()
    assert isinstance(finished.exception(30), Cancelled)
    vbms_rig.run(5)
    assert (bms.get("button.power"), bms.get("load"), player.position) == (False, None, 0)
    player.play()
    assert bms.get("current") == -5


@pytest.mark.parametrize("inner", ["{run: 1 s}", "{set: {load: 1}}"])
def test_an_endless_play_can_be_cancelled(tmp_path, vbms_rig, inner):
    started = []
    path = write(tmp_path, f"- repeat: {{times: 1000000000, steps: [{inner}]}}")
    player = player_of(vbms_rig, path, started.append)
    with ThreadPoolExecutor() as pool:
        playing = pool.submit(player.play)
        eventually(lambda: len(started) > 5)
        player.cancel()
        assert isinstance(playing.exception(30), Cancelled)


def test_a_failure_stops_at_its_step(tmp_path, vbms_rig):
    player = player_of(vbms_rig, write(tmp_path, "- run: 1\n- expect: {soc: 1}\n- run: 1"))
    with pytest.raises(Failure):
        player.play()
    assert (player.position, vbms_rig.now) == (1, 1)
