import os
import subprocess

import pytest

import gst


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="run the soaks at full length")
    parser.addoption("--brief", action="store_true", help="of each pipeline test's cases, run only the last")
    parser.addoption("--sanitize", action="store_true", help="the build has ASan and UBSan")
    parser.addoption("--threads", action="store_true", help="the build has TSan")


def pytest_configure(config):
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
        config.option.keyword = config.option.keyword or "/sources/"
        return
    # The scan loads every plugin on the machine, and their leaks are not ours.
    subprocess.run(["gst-inspect-1.0", "cx"], env=os.environ | gst.ENV | {"ASAN_OPTIONS": "detect_leaks=0"},
                   check=True, capture_output=True)


def pytest_collection_modifyitems(config, items):
    if not config.getoption("long"):
        items[:] = [item for item in items if not item.get_closest_marker("long")]
    if config.getoption("brief"):
        items[:] = [item for item in items if not item.get_closest_marker("lengthy")]
        items[:] = {item.nodeid if item.originalname == "test_unit" else item.nodeid.split("[")[0]: item for item in items}.values()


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
