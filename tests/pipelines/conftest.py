import ctypes
import os
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

import gst
import sanitizers

STOCK_PROGRAMS = [f"gst-{name}-1.0" for name in ("launch", "inspect", "play", "typefind", "discoverer", "device-monitor")]


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="also run the soaks and property tests at full length")
    parser.addoption("--sanitize", action="store_true", help="the build has ASan and UBSan")
    parser.addoption("--threads", action="store_true", help="the build has TSan")
    parser.addoption("--newest", action="store_true", help="the build is against the GStreamer in its folder `prefix`")


def wrap_programs(folder, config):
    """Puts the programs that can load this build's plugin first on the path. FFmpeg and the shell stay as they are."""
    folder.mkdir()
    home = gst.BUILD / "prefix/bin" if config.getoption("newest") else Path("/usr/bin")
    asan = subprocess.check_output(["cc", "-print-file-name=libasan.so"], text=True).strip()
    for name in [*STOCK_PROGRAMS, "python3"]:
        lines = ["#!/bin/sh"]
        if config.getoption("sanitize"):
            lines.append(f'export LD_PRELOAD="{asan} $LD_PRELOAD"')
        if name in ("python3", "gst-inspect-1.0"):  # these leak by design, the second from every plugin on the machine
            lines.append('export LSAN_OPTIONS=detect_leaks=0')
        (folder / name).write_text("\n".join([*lines, f'exec {shlex.quote(str(home / name))} "$@"\n']))
        (folder / name).chmod(0o755)
    os.environ["PATH"] = f"{folder}:{os.environ['PATH']}"


def pytest_configure(config):
    # M_TRIM_THRESHOLD and M_MMAP_MAX: NumPy's arrays then reuse memory, in place of faulting it in.
    ctypes.CDLL(None).mallopt(-1, 1 << 30)
    ctypes.CDLL(None).mallopt(-4, 0)
    config.addinivalue_line("markers", "long: runs only with --long")
    config.addinivalue_line("markers", "shared: reads ../shared, and runs only where that folder is")
    config.addinivalue_line("markers", "newest: needs a stock element that is at fault in 1.22, and runs only with --newest")
    config.workspace = Path(tempfile.mkdtemp(prefix="cx-tests-"))
    sanitizers.start(config.workspace / "reports")
    wrap_programs(config.workspace / "bin", config)
    os.environ.update(GST_PLUGIN_PATH=str(gst.BUILD / "gst"), GST_REGISTRY=str(gst.BUILD / "registry.bin"))
    if config.getoption("newest"):
        os.environ["PKG_CONFIG_PATH"] = str(gst.BUILD / "prefix/lib/pkgconfig")
    gst.SANITIZED = config.getoption("sanitize")
    if gst.SANITIZED or config.getoption("threads"):
        os.environ["G_SLICE"] = "always-malloc"
    if config.getoption("threads"):
        os.environ["GST_REGISTRY_FORK"] = "no"
        config.option.keyword = config.option.keyword or "/sources/ or /abuse/decode or /playback/runs-can-be-interrupted/pull or /rf/damaged"
    elif not hasattr(config, "workerinput"):
        subprocess.run(["gst-inspect-1.0", "cx"], check=True, capture_output=True)  # fills the registry
        sanitizers.take_reports()  # of stock plugins that cannot be scanned under ASan


def pytest_collection_modifyitems(config, items):
    unwanted = [name for name in ("long", "newest") if not config.getoption(name)] + ["shared"] * (not gst.SHARED.is_dir())
    left_out = [item for item in items if any(map(item.get_closest_marker, unwanted))]
    config.hook.pytest_deselected(items=left_out)
    items[:] = [item for item in items if item not in left_out]


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    result = (yield).get_result()
    if reports := sanitizers.take_reports():
        result.outcome, result.longrepr = "failed", "\n".join([*(text[:6000] for text in reports), str(result.longrepr or "")])


@pytest.fixture
def long(request):
    return request.config.getoption("long")


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    """Each test works in a folder of its own, which is emptied after it: captures are large."""
    monkeypatch.chdir(tmp_path)
    yield
    for path in tmp_path.iterdir():
        if not path.is_dir():
            path.unlink()


def pytest_unconfigure(config):
    shutil.rmtree(config.workspace)
    if not hasattr(config, "workerinput"):
        stats = config.pluginmanager.get_plugin("terminalreporter").stats
        passed, failed, errors, skipped = (len(stats.get(key, ())) for key in ("passed", "failed", "error", "skipped"))
        print(f"{passed} passed, {failed + errors} failed" + (f", {skipped} skipped" if skipped else ""))
