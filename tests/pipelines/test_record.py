"""examples/record, judged by FFmpeg."""

import json
import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

import gst
import synth


@pytest.fixture
def program(request):
    """The script builds without sanitizers, so with them its program is run directly."""
    return gst.BUILD / "examples/cx-record" if request.config.getoption("sanitize") else gst.ROOT / "examples/record"


def probe(path):
    return json.loads(subprocess.check_output(["ffprobe", "-v", "error", "-show_streams", "-show_frames", "-of", "json",
                                               f"file:{path}"]))


def frames_in(path):
    stream = probe(path)["streams"][0]
    data = subprocess.check_output(["ffmpeg", "-v", "error", "-i", f"file:{path}", "-vsync", "passthrough", "-f",
                                    "rawvideo", "-"])
    caps = {"height": stream["height"], "field-order": {"tt": "top-field-first", "bb": "bottom-field-first"}.get(
        stream["field_order"])}
    size = 720 * stream["height"] * 4
    return [gst.Frame(caps, 0, 0, 0, data[at:at + size]) for at in range(0, len(data), size)]


@pytest.mark.parametrize("norm, progressive, wanted", [
    ("NTSC", False, dict(height=486, sample_aspect_ratio="10:11", field_order="bb", color_primaries="smpte170m")),
    ("PAL", False, dict(height=576, sample_aspect_ratio="12:11", field_order="tt", color_primaries="bt470bg")),
    ("NTSC", True, dict(height=486, sample_aspect_ratio="10:11", field_order="progressive"))])
def test_archive(program, norm, progressive, wanted):
    name = "-a \"tape\" ! $(x) é.u8"
    Path(name).write_bytes(synth.store(synth.volts(norm, 6, progressive=progressive)))
    assert gst.run([program, "--", name, "-o 'x'.mkv"]).returncode == 0
    found = probe("-o 'x'.mkv")
    assert found["streams"][0].items() >= (wanted | dict(codec_name="ffv1", pix_fmt="yuv422p10le", color_range="tv",
                                                         color_transfer="bt709", color_space="smpte170m")).items()
    assert {(f["key_frame"], f["interlaced_frame"], f["top_field_first"]) for f in found["frames"]} == {
        (1, not progressive, norm == "PAL")}
    frames = frames_in("-o 'x'.mkv")
    assert synth.field_numbers(frames) == list(range(6))
    synth.assert_bars(frames[1])


@pytest.mark.lengthy
def test_no_arguments_twice(program):
    assert gst.run([program]).returncode == gst.run([program]).returncode == 0
    assert len(probe("test-signal.mkv")["frames"]) == len(probe("test-signal-2.mkv")["frames"]) == 90


def test_overwrites_only_when_asked(program):
    capture = synth.store(synth.volts("PAL", 4))
    Path("tape.u8").write_bytes(capture)
    Path("notes.txt").write_text("Tape 1, side A: holidays\n")
    Path("old.mkv").write_bytes(b"precious")
    for arguments, message in ((["tape.u8", "old.mkv"], "exists"), (["-f", "tape.u8", "tape.u8"], "the capture itself"),
                               (["-f", "notes.txt", "old.mkv"], "is text"), (["gone.u8"], "No such file"),
                               (["--norm", "PALE", "tape.u8"], "no value for --norm"),
                               (["tape.u8", "gone/new.mkv"], "No such file")):
        result = gst.run([program, *arguments])
        assert result.returncode == 1 and message in result.text
    assert sorted(os.listdir()) == ["notes.txt", "old.mkv", "tape.u8"]
    assert Path("old.mkv").read_bytes() == b"precious" and Path("tape.u8").read_bytes() == capture
    assert gst.run([program, "--force", "tape.u8", "old.mkv"]).returncode == 0
    assert len(frames_in("old.mkv")) == 2


def test_new_standard_goes_on_in_a_new_file_and_filler_is_stored(program):
    Path("tape-2.mkv").write_bytes(b"precious")
    blank = np.zeros(round(0.08 * synth.RATE))
    capture = synth.store(np.r_[blank, synth.volts("PAL", 6, start=2), synth.volts("NTSC", 6, start=8)])
    assert gst.run([program, "-", "tape.mkv"], input=capture).returncode == 0
    assert synth.field_numbers(frames_in("tape.mkv") + frames_in("tape-3.mkv")) == [0] * 4 + list(range(2, 14))
    assert Path("tape-2.mkv").read_bytes() == b"precious"


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_what_was_recorded_before_a_stop_plays(program, stop):
    capture = synth.store(synth.volts("PAL", 8))
    with subprocess.Popen([program, "-", "tape.mkv"], stdin=subprocess.PIPE, env=os.environ | gst.ENV) as recorder:
        deadline = time.monotonic() + 60
        while not (os.path.exists("tape.mkv") and os.path.getsize("tape.mkv") > 3e6) and time.monotonic() < deadline:
            recorder.stdin.write(capture)
        recorder.stdin.flush()
        recorder.send_signal(stop)
        assert recorder.wait(60) == (0 if stop == signal.SIGINT else -stop)
    found = probe("tape.mkv")
    assert len(found["frames"]) >= 4 and found["frames"][0]["top_field_first"]


def test_full_disk_is_an_error_not_a_hang(program):
    Path("tape.u8").write_bytes(synth.store(synth.volts("PAL", 8)) * 5)
    result = gst.run([program, "--force", "tape.u8", "/dev/full"])
    assert result.returncode == 1 and "No space left" in result.text
