"""Kill `build`, `merge`, `filter` and `classify` at seeded random moments, and check what is left.

    python scripts/kill_test.py [--kills 50] [--seed 0]

After each signal the output must be absent, the old file or the finished one, and no saved tile may
be lost or solved again. The same command must then give the values of an undisturbed run, bit for
bit, and leave no other file. A run that ends before its signal does not count as a kill.
"""

import argparse
import hashlib
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import h5py
import numpy as np

STUDY = """
name: Killed
central_body: sun
departure: {radius: 1 AU}
arrival: {radius: 1.5 AU}
minimize: time
limits: {min_radius: 0.375 AU, max_radius: 3 AU}
sweep:
  acceleration: {from: 10^-2.7 g0, to: 10^-2.9 g0, count: %d, spacing: log}
  transfer_angle: {from: 0.1 pi, to: 1.6 pi, count: %d}
output: {trajectory_samples: 11}
"""
#: Each command's words, and the file that its output starts as.
COMMANDS = {
    "build": ("build ../large.yaml -o out.h5 -j 2", None),
    "shard": ("build ../large.yaml -o out.h5 -j 2 --shard 0/2", None),
    "merge": ("merge ../0.h5 ../1.h5 -o out.h5", None),
    "filter": ("filter out.h5 --hamiltonian 1e-12 -j 2", "small.h5"),
    "classify": ("classify out.h5 -j 2", "small.h5"),
}
ROUND = ("build", "filter", "shard", "classify", "merge")
SIGNALS = (signal.SIGKILL, signal.SIGKILL, signal.SIGTERM, signal.SIGINT)
KILLS_IN_A_ROW = 3


def digest(path: Path) -> str | None:
    """A hash of every value in a file."""
    if not path.exists():
        return None
    found = hashlib.sha256()

    def add(name: str, node: h5py.HLObject) -> None:
        if isinstance(node, h5py.Dataset):
            found.update(f"{name}{node.shape}".encode() + np.asarray(node[()]).tobytes())

    with h5py.File(path) as file:
        file.visititems(add)
    return found.hexdigest()


def start(words: str, folder: Path) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [sys.executable, "-m", "lowthrust_atlas", *words.split()],
        cwd=folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        # A job in a shell's background would pass on its deafness to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def finish(words: str, folder: Path) -> str:
    process = start(words, folder)
    message = process.communicate()[1]
    assert process.returncode == 0, message
    return message


def prepare(root: Path, name: str) -> Path:
    folder, source = root / "run", COMMANDS[name][1]
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    if source:
        shutil.copy(root / source, folder / "out.h5")
    return folder


def start_writing(words: str, folder: Path) -> subprocess.Popen[str]:
    """Start a command and wait for its own draft, so that no kill is wasted on the imports."""
    old = set(folder.glob("*.partial/draft-*"))
    process = start(words, folder)
    while process.poll() is None and set(folder.glob("*.partial/draft-*")) <= old:
        time.sleep(0.002)
    return process


def undisturbed(root: Path, name: str) -> tuple[float, str | None]:
    """How long a command works on its output, and the result."""
    folder = prepare(root, name)
    process, started = start_writing(COMMANDS[name][0], folder), time.monotonic()
    while process.poll() is None and (folder / "out.h5.partial").exists():
        time.sleep(0.002)
    seconds, message = time.monotonic() - started, process.communicate()[1]
    assert process.returncode == 0, message
    return seconds, digest(folder / "out.h5")


def saved_tiles(folder: Path) -> set[tuple[str, int]]:
    return {(path.name, path.stat().st_mtime_ns) for path in folder.glob("*.partial/*.tile")}


def trial(
    root: Path, name: str, seconds: float, expected: str | None, most: int, dice: random.Random
) -> list[tuple[str, float]]:
    """Kill a command up to `most` times and let it finish; each signal, and how long it took."""
    words, folder = COMMANDS[name][0], prepare(root, name)
    output, kills = folder / "out.h5", []
    old, saved = digest(output), saved_tiles(folder)
    for _ in range(most):
        number, process = dice.choice(SIGNALS), start_writing(words, folder)
        time.sleep(dice.uniform(0, seconds))
        process.send_signal(number)
        sent, message = time.monotonic(), process.communicate()[1]
        if process.returncode:
            assert process.returncode in (-number, 128 + number), message
            kills.append((number.name, time.monotonic() - sent))
        assert "Traceback" not in message, message
        now = digest(output)
        assert now in (old, expected), "the output is neither the old file nor the new"
        if now == expected:
            saved = set()
            break
        assert saved <= saved_tiles(folder), "a saved tile was lost or solved again"
        saved = saved_tiles(folder)
    message = finish(words, folder)
    assert not saved or f"Resuming with {len(saved)} of" in message, message
    assert digest(output) == expected, "the values differ from an undisturbed run's"
    assert list(folder.iterdir()) == [output], "files were left behind"
    print(f"{name}: {' '.join(kill for kill, _ in kills) or 'too late'}; {len(saved)} tiles kept")
    return kills


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    dice, tally, slowest = random.Random(arguments.seed), Counter[str](), 0.0
    with tempfile.TemporaryDirectory() as temporary:
        root = Path(temporary)
        (root / "large.yaml").write_text(STUDY % (130, 260))
        (root / "small.yaml").write_text(STUDY % (12, 200))
        finish("build small.yaml", root)
        for shard in range(2):
            finish(f"build large.yaml -o {shard}.h5 --shard {shard}/2", root)
        references = {name: undisturbed(root, name) for name in COMMANDS}
        assert references["merge"][1] == references["build"][1], "a merge differs from a build"
        while tally.total() < arguments.kills:
            for name in ROUND:
                if most := min(KILLS_IN_A_ROW, arguments.kills - tally.total()):
                    for kill, delay in trial(root, name, *references[name], most, dice):
                        tally[f"{name} {kill}"] += 1
                        slowest = max(slowest, delay)
    print(*(f"{count:3} {what}" for what, count in sorted(tally.items())), sep="\n")
    print(f"{tally.total()} kills and nothing lost. The slowest stop took {slowest:.2f} s.")


if __name__ == "__main__":
    main()
