"""Gathers the sanitizers' reports from every process that a test starts, wherever its output and status go."""

import os
import re
import subprocess
from pathlib import Path

FRAME = re.compile(r"(#\d+ 0x\w+) +\((/.*)\+(0x\w+)\)")
folder = None
functions = {}  # by module and offset


def start(path):
    """Children inherit the options that send their reports to this folder."""
    global folder
    folder = Path(path)
    folder.mkdir()
    log = f"log_path={folder}/report"
    # An error aborts. A leak leaves the exit status to the program, and fails the test by its report alone.
    # Every process reports GLib's leak, and would take longer to name its functions than to run. See symbolize().
    # GCC 12's ASan misreads a library's thread-local block that happens to lie 16 bytes into a page, and its leak check then crashes.
    os.environ["ASAN_OPTIONS"] = (f"{log}:abort_on_error=1:handle_abort=1:exitcode=0:verify_asan_link_order=0:quarantine_size_mb=64:"
                                  "symbolize=0:intercept_tls_get_addr=0")
    # Beside ASan, GCC's UBSan writes only to standard error. So it aborts, which ASan reports with the stack.
    os.environ["UBSAN_OPTIONS"] = f"{log}:halt_on_error=1:abort_on_error=1"
    # TSan sees only our code, and is told of GLib's locks by tests/unit/tsan-glib.c.
    os.environ["TSAN_OPTIONS"] = f"{log}:ignore_noninstrumented_modules=1"


def symbolize(report):
    """Adds the function and line to each frame of a stack."""
    unknown = {(module, offset) for _, module, offset in FRAME.findall(report)} - functions.keys()
    for module in {module for module, _ in unknown}:
        frames = [frame for frame in unknown if frame[0] == module]
        names = subprocess.run(["addr2line", "-fpe", module, *(offset for _, offset in frames)], capture_output=True, text=True).stdout
        functions.update(zip(frames, names.splitlines()))
    return FRAME.sub(lambda frame: f"{frame[1]} in {functions.get(frame.group(2, 3), '??')} ({frame[2]}+{frame[3]})", report)


def is_others_leak(leak):
    """One entry of a report, by the function that asked for the memory."""
    size, count, caller = re.search(r"(\d+) byte\(s\) in (\d+) object.*\n.*\n?(.*)", leak).groups()
    if " in g_malloc " in caller:  # GLib abandons its table of quarks each time that it grows, by 2048 pointers
        return int(size) % 16384 == 0 and count == "1" and not re.search(r"#2 .*(cx|gst)", leak)
    return "/libsrt" in caller  # which comes with FFmpeg, and leaks as it is loaded


def is_fault(report):
    leaks = re.split(r"(?:Direct|Indirect) leak of ", report)[1:]
    if leaks and "ERROR: AddressSanitizer" not in report:
        return not all(map(is_others_leak, leaks))
    return bool(re.search(r"Sanitizer:|Sanitizer has encountered|runtime error", report))


def report_files():
    return set(folder.iterdir()) if folder else set()


def take_reports():
    reports = []
    for path in sorted(report_files()):
        reports.append(symbolize(path.read_text(errors="replace")))
        path.unlink()
    return [report for report in reports if is_fault(report)]


def forgive_leaks(paths):
    """For a stock program that is known to leak on the way that it has just taken."""
    for path in paths:
        if "ERROR: AddressSanitizer" not in path.read_text(errors="replace"):
            path.unlink()
