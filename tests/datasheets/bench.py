"""A test bench for one board, over the public interface alone."""

import socket
from itertools import groupby
from time import monotonic

BOTH = {"charge", "discharge"}
REQUESTS = {
    "daly-r10k": bytes.fromhex("a540900800000000000000007d"),
    "enjie-1225": b"~20004642E00200FD37\r",
}
MODBUS_READ = bytes.fromhex("010300000001840a")


class Bench:
    def __init__(self, rig, model, **options):
        self.rig, self.model, self.bms = rig, model, rig.add(model, **options)
        self.run, self.get, self.press, self.reboot = rig.run, self.bms.get, self.bms.press, self.bms.reboot
        self.cells = self.get("cells")
        self._addresses = {}

    def __getitem__(self, name):
        return self.get(name)

    def __setitem__(self, name, value):
        self.bms.set(name, value)

    def set(self, inputs):
        for name, value in inputs.items():
            self[name] = value

    def charge(self, amps, volts=None):
        """Connects a charger; without `volts`, one that stands 1.5 V above the pack."""
        self["charger"] = {"voltage": volts or self["voltage"] + 1.5, "current": amps}

    def hold(self, volts, **cells):
        """Holds every cell at `volts`, except those named as in `c3=3.7`."""
        self["cell.*.voltage"] = volts
        for name, own in cells.items():
            self[f"cell.{name[1:]}.voltage"] = own

    def open_fets(self):
        return {side for side in BOTH if not self[f"fet.{side}"]}

    def blocked(self, amps=0.3):
        """The directions in which a meter sees no current when one is applied for an instant."""
        self["load"] = amps
        out = self["truth.current"]
        self["load"] = None
        self.charge(amps)
        into = self["truth.current"]
        self["charger"] = None
        return {side for side, flow in (("charge", into), ("discharge", -out)) if flow < 0.01}

    def changes(self, name, before, after, at, within=0.02):
        """Checks that a reading is `before` until `at` seconds from now, and `after` from then on."""
        self.run(at - within)
        assert self[name] == before, f"{name} changed before {at} s"
        self.run(2 * within)
        assert self[name] == after, f"{name} had not changed after {at} s"

    def until(self, name, value, within):
        self.rig.run_until(lambda: self[name] == value, within=within)

    def film(self, names, seconds, step):
        """Which of these readings are true, every `step` seconds."""
        frames = []
        self.run(step / 2)
        for _ in range(round(seconds / step)):
            frames.append([name for name in names if self[name]])
            self.run(step)
        return frames

    def rhythm(self, name, seconds, step):
        return rhythm([bool(frame) for frame in self.film([name], seconds, step)], step)

    def lamps(self, numbers, seconds, step):
        """The numbered LEDs that stay lit, those that flash, and the one frequency of their flashing."""
        frames = self.film([f"led.{number}" for number in numbers], seconds, step)
        traces = {number: tuple(f"led.{number}" in frame for frame in frames) for number in numbers}
        lit = {number for number, trace in traces.items() if all(trace)}
        flashing = {number for number, trace in traces.items() if any(trace)} - lit
        together = {traces[number] for number in flashing}
        assert len(together) <= 1, f"LEDs {flashing} do not flash together"
        return lit, flashing, round(1 / sum(rhythm(together.pop(), step)), 1) if together else None

    def marquee(self, numbers, seconds, step):
        """What the numbered LEDs show at each step, as in ["1", "12", ""]."""
        frames = self.film([f"led.{number}" for number in numbers], seconds, step)
        return ["".join(name[4:] for name in frame) for frame in frames]

    def ask(self, port, patience):
        """Sends a host's usual request, and says whether anything came back."""
        if port not in self._addresses:
            self._addresses[port] = self.bms.expose(port, "tcp").address
        host, _, number = self._addresses[port].removeprefix("socket://").partition(":")
        with socket.create_connection((host, int(number)), timeout=patience) as link:
            link.sendall(REQUESTS.get(self.model, MODBUS_READ))
            try:
                return bool(link.recv(1))
            except TimeoutError:
                return False

    def answers(self, port):
        return self.ask(port, 20)

    def ignores(self, port):
        return not self.ask(port, 0.15)

    def is_woken_by(self, port):
        deadline = monotonic() + 20
        while self["mode"] == "sleep" and monotonic() < deadline:
            self.ask(port, 0.05)
        return self["mode"] != "sleep"

    def draw(self, hours, capacity):
        """The amps that leave the first cell round the shunt: its own self-discharge and the board's consumption."""
        before = self["cell.1.soc"]
        self.run(hours * 3600)
        return (before - self["cell.1.soc"]) / 100 * capacity / hours


def rhythm(trace, step):
    """Either "lit", "dark", or the seconds on and off of a regular flash."""
    runs = [(lit, len(list(same))) for lit, same in groupby(trace)]
    if len(runs) == 1:
        return "lit" if trace[0] else "dark"
    whole = set(runs[1:-1])
    assert sorted(lit for lit, _ in whole) == [False, True], f"not one regular flash: {runs}"
    return tuple(round(length * step, 3) for _, length in sorted(whole, reverse=True))
