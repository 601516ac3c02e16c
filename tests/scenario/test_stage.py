import msgspec
import pytest

import vbms
import vbms.scenario
from tests.scenario.playing import check, play, player_of, write

RACK = """
boards:
  left: {model: daly-r10k, soc: 60}
  right: {model: daly-r10k, soc: 60}
  pack: {model: yde-s03, count: 3}
buses:
  line: {ports: [pack.uart]}
parallel: [left, right]
"""


def test_parallel_packs_share_a_load_and_a_fleet_shares_a_name(tmp_path):
    steps = """
    - set: {left.load: 40 A, pack.soc: 30, pack-2.soc: 40, "*.ambient": 10}
    - run: 1 s
    - expect:
        right.current: {near: -20, tolerance: 1}
        pack-1.soc: 30
        pack-2.soc: 40
        pack.ambient: 10
        pack-3.param.address: 3
    - reboot: pack
    - expect: {pack.boots: 1, left.boots: 0}
    """
    assert list(play(tmp_path, steps, RACK)[1]) == ["left", "right", "pack-1", "pack-2", "pack-3"]


def test_a_bus_reaches_each_board_by_its_address(tmp_path):
    rig = "boards:\n  pack: {model: daly-r10k, count: 2}\nbuses:\n  line: {ports: [pack.rs485]}\n"
    steps = """
    - set: {pack-1.soc: 10, pack-2.soc: 20}
    - exchange: {port: line, send: A5 40 90 08 00*8 7D, reply: "A5 01 90 08 ??*6 00 64 ??"}
    - exchange: {port: line, send: A5 41 90 08 00*8 7E, reply: "A5 02 90 08 ??*6 00 C8 ??"}
    """
    play(tmp_path, steps, rig)


def test_with_several_boards_a_name_needs_one(tmp_path):
    with pytest.raises(vbms.Error, match=r"s\.yaml:9: .*left\.load"):
        check(tmp_path, "- set: {load: 1}", RACK)


@pytest.mark.parametrize(
    ("rig", "message"),
    [
        ("boards:\n  a:\n    soc: 5\n    model: daly-r10\n", r":4: .*did you mean 'daly-r10k'"),
        ("boards:\n  a:\n    model: daly-r10k\n    cells: 9\n", r":4: .*4 to 8"),
        ("boards:\n  a:\n    model: daly-r10k\n    cels: 8\n", r":4: .*did you mean 'cells'"),
        ("boards:\n  a: {model: daly-r10k}\n  a: {model: daly-r10k}\n", r":3: duplicate key"),
        ("boards: {}\n", r":1: a rig needs a board"),
        ("boards:\n  a: {model: daly-r10k, count: 2}\n  a-2: {model: daly-r10k}\n", r":2: .*would take the name"),
        ("boards:\n  a: {model: daly-r10k}\nparallel: [a, b]\n", r":3: unknown board 'b'"),
        ("boards:\n  a: {model: daly-r10k}\nbuses:\n  x: {ports: [a.rs485, a.can]}\n", r":4: "),
    ],
)
def test_a_bad_rig_gives_its_line(tmp_path, rig, message):
    with pytest.raises(vbms.Error, match=rf"s\.yaml{message}"):
        check(tmp_path, "- run: 1", rig)


def test_paths_start_at_the_file(tmp_path):
    (tmp_path / "mine.yaml").write_text("extends: daly-r10k\nvendor: Mine\n")
    (tmp_path / "cell.yaml").write_text("extends: lfp\n")
    (tmp_path / "map.yaml").write_text("extends: pylontech\n")
    rig = "boards:\n  a: {model: mine.yaml, cell: cell.yaml, protocols: {can: map.yaml}}\n"
    play(tmp_path, "- expect: {vendor: Mine}", rig)


def test_a_file_from_a_windows_editor(tmp_path, vbms_rig):
    path = write(tmp_path, "- set: {ambient: 30 °C}")
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode("utf-16"))
    player = player_of(vbms_rig, path)
    player.play()
    assert player.stage.boards["bms"].get("ambient") == 30


def test_the_file_has_a_json_schema():
    definitions = msgspec.json.schema(vbms.scenario.FILE)["$defs"]
    assert {"set", "wait", "exchange", "repeat"} <= definitions["StepEntry"]["properties"].keys()
    assert definitions["ScenarioFile"]["required"] == ["boards"]


def test_a_fleet_that_runs_out_of_addresses_names_the_board(tmp_path):
    with pytest.raises(vbms.Error, match=r"s\.yaml:2: pack-3: param\.address: 17 is out of range"):
        check(tmp_path, "- run: 1", "boards:\n  pack: {model: daly-r10k, count: 3, address: 15}\n")
