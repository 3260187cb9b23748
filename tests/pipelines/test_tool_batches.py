"""cxtool verify; and batches that are run again, after they finished or were stopped."""

import json
import os
import re
import resource
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

import gst
import synth
import tool


def files():
    return {path.name: (path.stat().st_mtime_ns, path.read_bytes()) for path in Path().iterdir() if path.is_file()}


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    """A noisy tape with sound, and its files."""
    folder = tmp_path_factory.mktemp("done")
    volts = np.tile(synth.volts("PAL", 8, tool.LOW_RATE), 8)
    (folder / "tape.u8").write_bytes(synth.store(volts + synth.noise(len(volts), 0.005)))
    tool.write_sound(f"{folder}/tape.sound.flac", np.sin(np.arange(64000) ** 2 / 4e5) / 2)
    tool.run("decode", "tape.u8", "a.mkv", "b.mov", "c.mp4", "d.prores.mov", cwd=folder)
    return folder


def copy_set(done, name):
    for each in tool.set_of(name):
        shutil.copy(done / each, each)


def spoil(name, stream, number):
    """Changes a byte in the middle of a packet."""
    packet = json.loads(subprocess.check_output(["ffprobe", "-v", "error", "-select_streams", stream, "-show_packets", "-of", "json", name]))["packets"][number]
    data = bytearray(Path(name).read_bytes())
    data[int(packet["pos"]) + int(packet["size"]) // 2] ^= 0x10
    Path(name).write_bytes(data)


def runs(entry):
    return [(run["first"], run["last"], run["missing"]) for run in entry.get("damaged-frames", [])]


def test_a_whole_shelf_is_intact_and_each_set_is_checked_once(done):
    report = tool.run("verify", *sorted(done.glob("[abcd].*"))).report
    assert [(Path(entry["path"]).name, entry["verdict"]) for entry in report["files"]] == [
        (name, "intact") for name in ("a.mkv", "b.mov", "c.mp4", "d.prores.mov")]
    assert tool.run("verify", done / "tape.u8", "gone.mkv", status=1).report["files"][1]["verdict"] == "missing"


@pytest.mark.parametrize("name", ["a.mkv", "b.mov", "d.prores.mov"])
def test_damaged_frames_are_named(done, name):
    copy_set(done, name)
    for number in (0, 7, 8, 20):
        spoil(name, "v", number)
    assert runs(tool.run("verify", name, status=4).report["files"][0]) == [(0, 0, False), (7, 8, False), (20, 20, False)]
    assert "frame 20 damaged, at 0:00:00.800" in gst.run([tool.PROGRAM, "verify", name]).text


def test_damage_to_a_web_copy_is_named_from_where_it_shows(done):
    copy_set(done, "c.mp4")
    spoil("c.mp4", "v", 30)
    changed = [number for number, (one, other) in enumerate(zip(*([line for line in tool.frame_sums(path, "-v", "quiet") if line[0] != "#"]
                                                                  for path in ("c.mp4", done / "c.mp4")))) if one != other]
    assert runs(tool.run("verify", "c.mp4", status=4).report["files"][0])[0][0] == changed[0] > 0


def test_other_damage_is_named(done):
    copy_set(done, "a.mkv")
    spoil("a.mkv", "a", 5)
    assert "in its sound, its header or its tags" in gst.run([tool.PROGRAM, "verify", "a.mkv"]).text
    Path("a.mkv").write_bytes((done / "a.mkv").read_bytes()[:os.path.getsize("a.mkv") * 49 // 64])
    assert runs(tool.run("verify", "a.mkv", status=4).report["files"][0]) == [(24, 31, True)]
    Path("a.mkv").write_bytes(bytes(5000))
    assert "header that cannot be read" in tool.run("verify", "a.mkv", status=4).stdout.decode()
    copy_set(done, "a.mkv")
    os.remove("a.mkv.framemd5")
    assert tool.run("verify", "a.mkv", status=4).report["files"][0]["damaged-files"] == [{"path": "a.mkv.framemd5", "problem": "is missing"}]


def test_a_set_that_was_renamed_and_saved_by_windows_is_intact(done):
    for each in tool.set_of("a.mkv"):
        shutil.copy(done / each, f"holiday{each[1:]}")
    sums = Path("holiday.mkv.sha256")
    sums.write_text("\ufeff" + re.sub(r"(?m)^\w+  ", lambda found: found[0].upper()[:-1] + "*", sums.read_text()), newline="\r\n")
    tool.run("verify", "holiday.mkv")
    sums.unlink()
    Path("holiday.mkv.json").write_text(json.dumps(json.loads((done / "a.mkv.json").read_text()), indent=2), encoding="utf-16", newline="\r\n")
    tool.run("verify", "holiday.mkv")


def test_an_odd_name_stays_a_name():
    Path("tape.u8").write_bytes(tool.pal_tape(8))
    name = "a\\b\nc é.mov"
    tool.run("decode", "tape.u8", name)
    assert subprocess.run(["sha256sum", "--status", "-c", "--strict", f"{name}.sha256"]).returncode == 0
    tool.run("verify", name)


@pytest.mark.parametrize("names", [[], ["x.mov", "x.mp4"], ["x.tbc"]])
def test_a_finished_file_is_skipped(names):
    Path("tape.u8").write_bytes(tool.pal_tape(8))
    Path("tape.mkv").write_text("another tape's")
    first, before = tool.run("decode", "tape.u8", *names).report["files"], files()
    again = tool.run("decode", "--set", "n-threads=1", "tape.u8", *names).report["files"]
    assert files() == before and [(entry["path"], entry["seconds"], True) for entry in first] == [
        (entry["path"], entry["seconds"], entry["skipped"]) for entry in again]
    assert "skipped" not in tool.run("decode", "--force", "tape.u8", *names).report["files"][0] and files().keys() == before.keys()


def test_only_the_same_job_is_skipped():
    def writes(*arguments):
        return [entry["path"] for entry in tool.run("decode", "--target=v210", *arguments).report["files"] if "skipped" not in entry]

    Path("tape.u8").write_bytes(tool.pal_tape(8))
    assert writes("tape.u8") == ["tape.mov"] and writes("--set", "hue=5", "tape.u8") == ["tape-2.mov"]
    assert writes("--title", "A", "tape.u8") == ["tape-3.mov"] and writes("--set", "hue=5.0", "tape.u8") == []
    with open("tape.u8", "r+b") as capture:
        capture.seek(10_000)
        capture.write(b"x")
    assert writes("tape.u8") == ["tape-4.mov"]
    os.truncate("tape-4.mov", 100_000)
    assert writes("tape.u8") == ["tape-5.mov"] and os.path.getsize("tape-4.mov") == 100_000
    tool.write_sound("tape.sound.flac", np.zeros(9000))
    assert writes("tape.u8") == ["tape-6.mov"]


def test_only_the_missing_file_is_made_and_an_old_proof_is_never_lost():
    Path("tape.u8").write_bytes(tool.pal_tape(8))
    tool.run("decode", "tape.u8", "a.mov", "b.mov")
    os.remove("b.mov")
    assert [entry.get("skipped") for entry in tool.run("decode", "tape.u8", "a.mov", "b.mov").report["files"]] == [True, None]
    assert not list(Path().glob("*~"))
    proof = Path("b.mov.sha256").read_text()
    os.rename("b.mov", "moved.mov")
    tool.run("decode", "--set", "hue=9", "tape.u8", "b.mov")
    assert Path("b.mov.sha256.~1~").read_text() == proof != Path("b.mov.sha256").read_text()


def test_a_skipped_file_keeps_its_status():
    Path("tape.u8").write_bytes(bytes([76]) * 2_000_000)
    for _ in range(2):
        assert "No video signal" in tool.run("decode", "--format", "u8", "--rate", tool.LOW_RATE, "--norm", "PAL", "tape.u8", status=5).report["error"]
    assert not Path("tape-2.mkv").exists()


def test_a_folder_is_verified_to_any_depth(done):
    for folder, name in ("shelf/1994", "a.mkv"), ("shelf/1994/copies", "c.mp4"), ("shelf/1995", "b.mov"):
        os.makedirs(folder)
        for each in tool.set_of(name):
            shutil.copy(done / each, folder)
    for stray in "notes.txt", "list.json", "all.sha256", "._a.mkv":
        Path("shelf", stray).write_text("{}")
    os.symlink("..", "shelf/1995/loop")
    os.mkdir("empty")

    def verdicts(status):
        return {entry["path"]: entry["verdict"] for entry in tool.run("verify", "shelf/", "empty", status=status).report["files"]}

    assert verdicts(0) == dict.fromkeys(["shelf/1994/a.mkv", "shelf/1994/copies/c.mp4", "shelf/1995/b.mov"], "intact")
    for sidecar in Path("shelf/1995").glob("b.mov.*"):
        sidecar.unlink()
    os.remove("shelf/1994/copies/c.mp4")
    assert list(verdicts(4).values()) == ["intact", "damaged", "without checksums"]
    assert "No recording" in tool.run("verify", "empty", status=1).report["error"]


def test_the_file_of_a_capture_that_is_cut_short_is_finished_and_no_success():
    subprocess.run(f"ffmpeg -v error -f u8 -ar {tool.LOW_RATE // 1000} -i - tape.flac".split(), input=tool.pal_tape(16), check=True)
    os.truncate("tape.flac", os.path.getsize("tape.flac") // 2)
    for skipped in (None, True):
        report = tool.run("decode", "tape.flac", "tape.mov", status=1).report
        assert "cut short" in report["error"] and report["files"][0].get("skipped") is skipped
    tool.run("verify", "tape.mov")


def stop_by_full_disk(done, name, size, *options):
    tool.run("decode", *options, done / "tape.u8", name, status=3, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)))


def assert_is_single_run(done, name):
    assert tool.checksums(name) == tool.checksums(done / name) and np.array_equal(tool.sound_in(name), tool.sound_in(done / name))
    assert sorted(os.listdir()) == tool.set_of(name) and Path(f"{name}.framemd5").read_text() == (done / f"{name}.framemd5").read_text()
    assert json.loads(Path(f"{name}.json").read_text())["quality"] == json.loads((done / f"{name}.json").read_text())["quality"]
    tool.run("verify", name)


def frames_kept(result):
    found = re.search(r"goes on from 0:00:(\S+),", result.text)
    return round(float(found[1]) * 25) if found else 0


@pytest.mark.parametrize("name", ["a.mkv", "b.mov", "c.mp4", "d.prores.mov"])
def test_a_decode_that_filled_the_disk_goes_on(done, name):
    stop_by_full_disk(done, name, (done / name).stat().st_size * 7 // 10)
    assert tool.run("verify", name, status=4).report["files"][0]["verdict"] == "unfinished"
    result = tool.run("decode", done / "tape.u8", name, env={"MALLOC_PERTURB_": "77"})  # no result may depend on what memory held
    assert_is_single_run(done, name)
    assert name in ("b.mov", "c.mp4") or frames_kept(result) >= 12


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_decode_that_was_stopped_goes_on(done, stop):
    """A pipe that nobody reads holds the run at a known frame, and takes no part in the next."""
    with tool.start("decode", done / "tape.u8", "a.mkv", "-", stdout=subprocess.PIPE) as decoder:
        decoder.stdout.read(20 * 720 * 576 * 4)
        decoder.send_signal(stop)
        decoder.stdout.read()
    assert decoder.returncode == (6 if stop == signal.SIGINT else -stop)
    assert 8 <= frames_kept(tool.run("decode", done / "tape.u8", "a.mkv")) < 24
    assert_is_single_run(done, "a.mkv")


def test_damage_in_an_unfinished_file_is_not_taken_over_and_a_second_stop_loses_no_work(done):
    size = (done / "a.mkv").stat().st_size
    stop_by_full_disk(done, "a.mkv", size * 8 // 10)
    spoil("a.mkv", "v", 15)
    stop_by_full_disk(done, "a.mkv", size * 2 // 10)
    assert frames_kept(tool.run("decode", done / "tape.u8", "a.mkv")) == 15
    assert_is_single_run(done, "a.mkv")


def test_an_unfinished_file_is_replaced_only_by_its_own_job(done):
    stop_by_full_disk(done, "a.mkv", 2_000_000)
    assert "exists" in tool.run("decode", "--set", "hue=5", done / "tape.u8", "a.mkv", status=3).report["error"]
    shutil.copy(done / "a.mkv", "a.mkv")
    assert "exists" in tool.run("decode", done / "tape.u8", "a.mkv", status=3).report["error"]


def test_a_decode_of_two_standards_goes_on_under_its_old_names():
    Path("tape.u8").write_bytes(synth.store(np.r_[synth.volts("PAL", 4, tool.LOW_RATE), synth.volts("NTSC", 16, tool.LOW_RATE)]))
    tool.run("decode", "tape.u8", "tape.mov", status=3, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4_000_000, 4_000_000)))
    assert [entry["path"] for entry in tool.run("decode", "tape.u8", "tape.mov").report["files"]] == ["tape.mov", "tape-2.mov"]
    tool.run("verify", "tape.mov", "tape-2.mov")


SSH_SERVER = """
import asyncio, asyncssh, sys

async def serve(process):
    child = await asyncio.create_subprocess_shell(process.command, stdin=-3, stdout=-1, stderr=-1)
    output, news = await child.communicate()
    process.stdout.write(output), process.stderr.write(news)
    print("ran", flush=True)
    process.exit(child.returncode)

async def main():
    asyncssh.generate_private_key("ssh-ed25519").write_private_key("key")
    asyncssh.read_private_key("key").write_public_key("key.pub")
    server = await asyncssh.listen("127.0.0.1", 0, server_host_keys=["key"], authorized_client_keys="key.pub", process_factory=serve, encoding=None)
    print(server.sockets[0].getsockname()[1], flush=True)
    await asyncio.to_thread(sys.stdin.read)

asyncio.run(main())
"""


def test_the_manual_s_recipe_for_many_hosts_over_ssh(tmp_path_factory):
    """The other host is a server on this machine's loopback."""
    home = tmp_path_factory.mktemp("home")
    env = {"PATH": f"{tool.PROGRAM.parent}:{os.environ['PATH']}", "HOME": str(home)}
    recipe = next(block for block in re.findall(r"(?s)```sh\n(.*?)```", (gst.ROOT / "docs/batches.md").read_text()) if "--sshlogin" in block)
    Path("tape.flac").write_bytes(subprocess.check_output(f"ffmpeg -v error -f u8 -ar {tool.LOW_RATE // 1000} -i - -f flac -".split(), input=tool.pal_tape(32)))
    # Like sshd, the server gives a login its SHELL. Without one, GNU parallel runs nothing there and reports success.
    with subprocess.Popen(["/usr/bin/python3", "-W", "ignore", "-c", SSH_SERVER], cwd=home, env=os.environ | gst.ENV | env | {"SHELL": "/bin/sh"},
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as server:
        port = int(server.stdout.readline())
        (home / "key").chmod(0o600)
        login = (f"ssh -F /dev/null -p {port} -i {home}/key -o IdentitiesOnly=yes -o IdentityAgent=none -o BatchMode=yes "
                 f"-o UserKnownHostsFile={home}/known -o StrictHostKeyChecking=accept-new -o LogLevel=error 127.0.0.1")
        script = recipe.replace("parallel ", "parallel --will-cite ").replace("host1,host2", f"'2/{login}'")
        states = []
        for _ in range(2):
            result = gst.run(["bash", "-ec", script], env=env)
            assert result.returncode == 0, result.text
            states.append(files())
        assert server.communicate()[0].count("ran") >= 8 and states[0] == states[1]
    tool.run("decode", "tape.flac", "single.mkv")
    assert tool.checksums("tape.mkv") == tool.checksums("single.mkv") and Path("tape.mkv.framemd5").read_text() == Path("single.mkv.framemd5").read_text()
