"""Start benchmark processes and measure them. Shared by the scripts beside it."""

import ctypes
import os
import shutil
import signal
import sys
import time
from pathlib import Path
from subprocess import PIPE, Popen
from threading import Timer
from typing import NamedTuple

BENCH = Path(__file__).resolve().parent
FLIN_FLAGS = {"jit": "--jit", "interp": "--no-jit"}
PR_SET_CHILD_SUBREAPER = 36
# Far more than any program needs. It only keeps a hang from stalling the rest.
TIMEOUT_SECONDS = 120

# Linux starts a child's peak RSS at its parent's, and Python is larger than Lua. So there a small
# shell forks the engine and exits, and we adopt it. Closing the shell's stdin starts the engine.
ADOPT = (
    sys.platform == "linux"
    and ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) == 0
)
LAUNCH = (
    'exec 3<&0; (read go <&3; exec "$@") & echo $!'
    if ADOPT
    else 'echo $$; read go; exec "$@"'
)


class Run(NamedTuple):
    """What one process did."""

    status: int
    output: bytes
    seconds: float
    rss_kb: int


def find_peer(program: str, variable: str) -> str | None:
    """Look where the environment variable points, else in bench/peers/bin, then on PATH."""
    if chosen := os.environ.get(variable):
        return shutil.which(chosen)
    return shutil.which(program, path=BENCH / "peers" / "bin") or shutil.which(program)


def read_sizes(folder: Path, *, small: bool) -> dict[str, str]:
    """Give the argument of each program in a folder's sizes.tsv."""
    lines = (folder / "sizes.tsv").read_text().splitlines()
    rows = [line.split() for line in lines if line.strip()]
    return {name: low if small else full for name, low, full in rows}


def run_once(command: list[str]) -> Run:
    """Run a command to its end or its timeout, and take its wall time and peak RSS."""
    with Popen(["sh", "-c", LAUNCH, "sh", *command], stdin=PIPE, stdout=PIPE) as shell:
        assert shell.stdin is not None
        assert shell.stdout is not None
        pid = int(shell.stdout.readline())
        if ADOPT:
            shell.wait()
        watchdog = Timer(TIMEOUT_SECONDS, os.kill, [pid, signal.SIGKILL])
        watchdog.start()
        start = time.perf_counter()
        shell.stdin.close()
        try:
            output = shell.stdout.read()
        except KeyboardInterrupt:  # a shell's background job ignores Ctrl-C
            os.kill(pid, signal.SIGKILL)
            raise
        finally:
            watchdog.cancel()
        _, status, usage = os.wait4(pid, 0)
        seconds = time.perf_counter() - start
    rss_kb = usage.ru_maxrss // (1024 if sys.platform == "darwin" else 1)
    return Run(os.waitstatus_to_exitcode(status), output, seconds, rss_kb)


def fault(run: Run) -> str:
    """Say what was wrong with a run."""
    if run.seconds >= TIMEOUT_SECONDS:
        return f"stopped after {TIMEOUT_SECONDS} seconds"
    if run.status:
        return f"exit status {run.status}"
    return f"wrong output {run.output[:200]!r}"


def fastest_runs(
    label: str, commands: dict[str, list[str]], runs: int, expected: bytes | None
) -> dict[str, Run]:
    """Run the commands in turn, `runs` times over, and give the fastest run of each.

    A command that fails, or whose output is not `expected`, is reported and gets no result.
    """
    best: dict[str, Run] = {}
    remaining = dict(commands)
    for _ in range(runs):
        for name, command in list(remaining.items()):
            run = run_once(command)
            if run.status != 0 or expected not in (None, run.output):
                print(f"FAILED: {label} on {name}: {fault(run)}", file=sys.stderr)
                del remaining[name]
                best.pop(name, None)
            elif name not in best or run.seconds < best[name].seconds:
                best[name] = run
    return best


def print_header(title: str, columns: list[str]) -> None:
    """Start a Markdown table."""
    print()
    print_row(title, columns)
    print(f"|{'-' * 24}|" + f"{'-' * 12}:|" * len(columns), flush=True)


def print_row(label: str, cells: list[str]) -> None:
    """Add a row to a Markdown table."""
    print(f"| {label:22} |" + "".join(f" {cell:>11} |" for cell in cells), flush=True)
