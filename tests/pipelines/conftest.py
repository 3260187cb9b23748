import ctypes
import os
import subprocess
import time
import zlib

import pytest

import gst


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="run every case, and the soaks at full length")
    parser.addoption("--all-cases", action="store_true", help="run every case, and the soaks in their short form")
    parser.addoption("--brief", action="store_true", help="run the C tests, and the last case of a third of the pipeline tests")
    parser.addoption("--sanitize", action="store_true", help="the build has ASan and UBSan")
    parser.addoption("--threads", action="store_true", help="the build has TSan")


def pytest_configure(config):
    # M_TRIM_THRESHOLD and M_MMAP_MAX: NumPy's arrays then reuse memory, in place of faulting it in.
    ctypes.CDLL(None).mallopt(-1, 1 << 30)
    ctypes.CDLL(None).mallopt(-4, 0)
    config.addinivalue_line("markers", "lengthy: left out by --brief, as shorter tests run the same code")
    config.addinivalue_line("markers", "every_case: none of its cases is left to --long")
    config.addinivalue_line("markers", "long: runs only with --long")
    os.environ["GST_PLUGIN_PATH"] = str(gst.BUILD / "gst")
    os.environ["GST_REGISTRY"] = str(gst.BUILD / "registry.bin")
    if config.getoption("sanitize"):
        library = subprocess.check_output(["cc", "-print-file-name=libasan.so"], text=True).strip()
        # gst.run() reads the reports, so that the program's own exit status still shows.
        gst.ENV.update(LD_PRELOAD=library, G_SLICE="always-malloc", ASAN_OPTIONS="exitcode=0")
    if config.getoption("threads"):
        # It sees only our code, and is told of GLib's locks by tests/unit/tsan-glib.c.
        gst.ENV.update(G_SLICE="always-malloc", TSAN_OPTIONS="ignore_noninstrumented_modules=1", GST_REGISTRY_FORK="no")
        config.option.keyword = config.option.keyword or "/sources/ or /abuse/decode"
        return
    # The scan loads every plugin on the machine, and their leaks are not ours.
    subprocess.run(["gst-inspect-1.0", "cx"], env=os.environ | gst.ENV | {"ASAN_OPTIONS": "detect_leaks=0"},
                   check=True, capture_output=True)


def pytest_collection_modifyitems(config, items):
    """Without --long, a test runs its first and last case. The first cases of all tests come before the others."""
    if config.getoption("long"):
        return
    brief, groups = config.getoption("brief"), {}
    for item in items:
        if not item.get_closest_marker("long") and not (brief and item.get_closest_marker("lengthy")):
            groups.setdefault(item.nodeid if item.originalname == "test_unit" else item.nodeid.split("[")[0], []).append(item)
    for name, cases in list(groups.items()):
        if brief and cases[0].originalname != "test_unit" and zlib.crc32(name.encode()) % 3:
            del groups[name]
        elif brief:
            groups[name] = cases[-1:]
        elif not cases[0].get_closest_marker("every_case") and not config.getoption("all_cases"):
            groups[name] = [cases[index] for index in sorted({0, len(cases) - 1})]
    firsts = sorted((cases[0] for cases in groups.values()), key=lambda item: item.originalname != "test_unit")
    items[:] = firsts + [item for cases in groups.values() for item in cases[1:]]


def pytest_runtest_setup(item):
    if time.time() > float(os.environ.get("CX_DEADLINE", "inf")):
        pytest.skip("no time was left for it on this machine")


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
    stats = config.pluginmanager.get_plugin("terminalreporter").stats
    passed, failed, errors, skipped = (len(stats.get(key, ())) for key in ("passed", "failed", "error", "skipped"))
    print(f"{passed} passed, {failed + errors} failed" + (f", {skipped} skipped" if skipped else ""))
