"""Runs the fuzz targets: run.py BUILD_FOLDER [SECONDS [TARGET...]]

SECONDS is CPU time, for each target. BUILD_FOLDER/fuzz/TARGET keeps the log, any finding, and the
inputs that reached new code, from which a later run goes on.
"""
import multiprocessing
import os
import pathlib
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time

sys.path.insert(0, str(pathlib.Path(__file__).resolve().parent.parent / "support"))
from seeds import TARGETS  # noqa: E402

SEED = 1
# One input frees far less than this, and a small heap that is used again saves page faults.
SANITIZERS = {"ASAN_OPTIONS": "quarantine_size_mb=32:allocator_release_to_os_interval_ms=-1",
              "UBSAN_OPTIONS": "print_stacktrace=1"}


def take_core(cores):
    """On one core the library starts no threads, so an input always takes the same path."""
    os.sched_setaffinity(0, {cores.get()})


def write_seeds(name, folder):
    """Returns the size of the largest."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        seeds = list(TARGETS[name].seeds())
        os.chdir(folder)
    return max((folder / f"{n:03}").write_bytes(seed) for n, seed in enumerate(seeds))


def cpu_seconds(process):
    fields = pathlib.Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    user, system = fields[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def run_for(seconds, command, log, environment):
    """Returns the exit status and the CPU time used."""
    used = 0
    with log.open("wb") as output, subprocess.Popen(command, stdout=output, stderr=output,
                                                    env=environment, cwd=log.parent) as fuzzer:
        while used < seconds and fuzzer.poll() is None:
            used = cpu_seconds(fuzzer)
            time.sleep(0.05)
        # This asks libFuzzer to stop, once it has been through all the seeds.
        fuzzer.send_signal(signal.SIGUSR1)
    return fuzzer.returncode, used


def fuzz(job):
    """Returns whether the target is clean, and what to print."""
    build, seconds, name = job
    folder = build / "fuzz" / name
    (folder / "corpus").mkdir(parents=True, exist_ok=True)
    os.environ.update(XDG_CONFIG_HOME=str(folder), TZ="UTC")
    largest = write_seeds(name, folder / "seeds")
    program = build / "tests" / "fuzz" / f"{TARGETS[name].program}_fuzz"
    command = [program, f"-seed={SEED}", f"-max_len={max(2 * largest, 4096)}", "-timeout=0",
               "-malloc_limit_mb=256", "-print_final_stats=1", f"-artifact_prefix={folder}/",
               "-report_slow_units=3600", "-purge_allocator_interval=-1", "corpus", "seeds"]
    status, used = run_for(seconds, command, folder / "log",
                           {**os.environ, **SANITIZERS, "DISKETTE_FUZZ_TARGET": name})
    log = (folder / "log").read_text(errors="replace")
    progress = list(re.finditer(r"^#\d+\s.* cov: (\d+).*\n", log, re.MULTILINE))
    runs = re.search(r"number_of_executed_units: (\d+)", log)
    if status == 0 and progress and runs:
        return True, (f"{name:16}{used:6.0f} s{int(runs[1]):12,} inputs"
                      f"{int(progress[-1][1]):7,} edges  clean")
    return False, (f"{name:16}FAILED\n{log[progress[-1].end() if progress else 0:]}\n"
                   f"To try it again: DISKETTE_FUZZ_TARGET={name} {program} FILE")


def main(build, seconds="300", *names):
    if not seconds.isdigit() or not int(seconds) or set(names) - set(TARGETS):
        sys.exit(f"usage: ./dev fuzz [SECONDS [TARGET...]]\ntargets: {' '.join(TARGETS)}")
    jobs = [(pathlib.Path(build).resolve(), int(seconds), name) for name in names or TARGETS]
    cores, free_cores = os.sched_getaffinity(0), multiprocessing.SimpleQueue()
    for core in cores:
        free_cores.put(core)
    failures = 0
    with multiprocessing.Pool(len(cores), take_core, [free_cores]) as pool:
        for clean, text in pool.imap(fuzz, jobs):
            print(text, flush=True)
            failures += not clean
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
