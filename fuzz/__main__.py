"""Runs fuzz targets under atheris, one after another, each for a bounded time. Exits 1 if any finds something."""

import argparse
import faulthandler
import re
import subprocess
import sys
import traceback
import zlib
from pathlib import Path
from random import Random

_ROOT = Path(__file__).resolve().parent.parent
_STALL = 30  # seconds for one input
_MEMORY_MB = 2048
_LONGEST_INPUT = 512


def main() -> int:
    from fuzz.base import Choices
    from fuzz.targets import TARGETS

    parser = argparse.ArgumentParser(prog="python -m fuzz", description=__doc__)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"by default all: {', '.join(TARGETS)}")
    parser.add_argument("--seconds", type=int, default=60, help="for each target (default: 60)")
    parser.add_argument("--work", type=Path, default=_ROOT / ".fuzz", help="keeps corpora, logs and findings")
    parser.add_argument("--replay", type=Path, metavar="FILE", help="run one saved input, without atheris")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.targets if name not in TARGETS]:
        parser.error(f"unknown target {unknown[0]}; valid: {', '.join(TARGETS)}")
    if arguments.seconds < 1:
        parser.error("--seconds must be at least 1")
    if arguments.replay:
        if len(arguments.targets) != 1:
            parser.error("--replay needs one target")
        target = TARGETS[arguments.targets[0]]
        with target.prepare() as prepared:
            target.run(Choices(arguments.replay.read_bytes()), prepared)
        return 0
    sound = True
    for name in arguments.targets or TARGETS:
        folder = arguments.work.resolve() / name
        (folder / "corpus").mkdir(parents=True, exist_ok=True)
        for number, seed in enumerate(TARGETS[name].seeds()):
            (folder / "corpus" / f"seed-{number}").write_bytes(seed)
        sound &= _supervise(name, folder, arguments.seconds, TARGETS[name].guides)
    return 0 if sound else 1


def _supervise(name: str, folder: Path, seconds: int, guides: tuple[str, ...]) -> bool:
    """libFuzzer ends the process that it runs in, so each target gets its own."""
    code = f"from fuzz.__main__ import fuzz; fuzz({name!r}, {str(folder)!r}, {seconds}, {guides!r})"
    with (folder / "log").open("wb") as log:
        status = subprocess.run([sys.executable, "-c", code], stdout=log, stderr=log, cwd=_ROOT).returncode
    text = (folder / "log").read_text(errors="replace")
    executions = re.search(r"number_of_executed_units: *(\d+)", text)
    findings = re.findall(r"^FINDING (.*)", text, re.MULTILINE)
    if status:
        findings.append(f"the fuzzer ended with status {status}; see {folder / 'log'}")
    print(f"{name}: {int(executions[1]) if executions else 0:,} executions, {len(findings)} findings", flush=True)
    for finding in findings:
        print(f"  {finding}", flush=True)
    return not findings


def fuzz(name: str, folder: str, seconds: int, guides: tuple[str, ...]) -> None:
    """Carries on past an exception, and keeps one input for each place that raises."""
    import atheris

    guiding = {path for guide in guides for path in _ROOT.glob(f"vbms/{guide}.py")}
    paths = [path.relative_to(_ROOT) for path in _ROOT.glob("vbms/**/*.py") if path not in guiding]
    others = [".".join(path.with_suffix("").parts).removesuffix(".__init__") for path in paths]
    seen = set()
    with atheris.instrument_imports(include=["vbms"], exclude=others):  # stays open, since vbms imports much on demand
        from fuzz.base import Choices
        from fuzz.targets import TARGETS

        def run(data: bytes) -> None:
            faulthandler.dump_traceback_later(_STALL - 1)
            try:
                TARGETS[name].run(Choices(data), prepared)
            except Exception as error:
                frames = traceback.extract_tb(error.__traceback__)
                ours = [frame for frame in frames if frame.filename.startswith(str(_ROOT / "vbms"))] or frames
                place = f"{Path(ours[-1].filename).name}:{ours[-1].lineno} {type(error).__name__}"
                if (key := (place, re.sub(r"[-+.\de]+", "", str(error))[:60])) not in seen:
                    seen.add(key)
                    (path := Path(folder, f"finding-{zlib.crc32(data):08x}")).write_bytes(data)
                    print(f"\nFINDING {place}: {str(error)[:200]!r} from {path}", flush=True)
                    traceback.print_exc()

        def mutate(data: bytes, longest: int, seed: int) -> bytes:
            random = Random(seed)
            return random.randbytes(40) if random.random() < TARGETS[name].fresh else atheris.Mutate(data, longest)

        limits = {"max_total_time": seconds, "timeout": _STALL, "rss_limit_mb": _MEMORY_MB, "max_len": _LONGEST_INPUT}
        flags = [f"-{flag}={value}" for flag, value in limits.items()]
        flags += ["-len_control=0", "-print_final_stats=1", f"-artifact_prefix={folder}/"]
        with TARGETS[name].prepare() as prepared:
            atheris.Setup([name, *flags, f"{folder}/corpus"], run, custom_mutator=mutate)
            atheris.Fuzz()


if __name__ == "__main__":
    sys.exit(main())
