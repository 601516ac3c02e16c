"""Plays a scenario given as text."""

import textwrap

import vbms
from vbms.scenario import source
from vbms.scenario.player import Player
from vbms.scenario.stage import Stage
from vbms.scenario.steps import compile_steps

DALY = "boards:\n  bms: {model: daly-r10k, cells: 8, soc: 80}\n"  # so the first step is on line 4


def write(folder, steps, rig=DALY):
    path = folder / "s.yaml"
    path.write_text(textwrap.dedent(rig).lstrip() + "steps:\n" + textwrap.dedent(steps).lstrip("\n"), encoding="utf-8")
    return path


def check(folder, steps, rig=DALY):
    return compile_steps(source.load(write(folder, steps, rig)))


def player_of(rig, path, started=None):
    scenario = source.load(path)
    return Player(Stage(rig, scenario), compile_steps(scenario), started)


def play(folder, steps, rig=DALY):
    """The virtual time at the end, and each board's state."""
    with vbms.Rig() as running:
        player = player_of(running, write(folder, steps, rig))
        player.play()
        return running.now, {name: bms.state() for name, bms in player.stage.boards.items()}
