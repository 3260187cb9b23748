"""cxtool record, list, inspect and play, on the virtual card."""

import json
import os
import re
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

import card
import gst
import synth
import tool
from tool import KEPT_UP, wait_for


def test_a_recording_as_an_archive_wants_it():
    tool.run("record", "--device", card.device(), "--duration", "1", "out.mkv")
    video, audio = tool.probe("out.mkv", frames=False)["streams"]
    assert video.items() >= dict(codec_name="ffv1", pix_fmt="yuv422p10le", field_order="bt", sample_aspect_ratio="10:11",
                                 color_primaries="smpte170m", color_transfer="bt709", color_space="smpte170m").items()
    header = subprocess.run("ffmpeg -v debug -debug pict -i out.mkv -frames:v 1 -f null -".split(), capture_output=True, text=True).stderr
    assert re.search(r"global: ver:3.* ec:1 intra:1", header) and audio["codec_name"] == "pcm_s24le"
    sound = tool.sound_in("out.mkv")
    assert len(tool.checksums("out.mkv")) == 30 and len(sound) == 30 * 1601.6 and sound.std() > 0.05


def test_raw_samples_beside_the_picture_decode_to_the_same_fields():
    report = tool.run("record", "--device", card.device(), "--raw", "tape.flac", "--duration", "0.5", "tape.mkv").report
    assert [file["path"] for file in report["files"]] == ["tape.mkv", "tape.flac", "tape.sound.flac"]
    levels = tool.run("inspect", "tape.flac").report
    assert levels["rate"] == synth.RATE and levels["clipped-high"] == 0 and levels["white"] - levels["sync-tip"] > 0.6
    tool.run("decode", "tape.flac", "again.mkv")
    live, again = tool.frames_in("tape.mkv"), tool.frames_in("again.mkv")
    assert min(abs(frame.y - live[8].y).mean() for frame in again) < 0.001 and tool.sound_in("again.mkv").std() > 0.05


def test_stops_when_the_tape_has_ended_and_logs_each_loss():
    report = tool.run("record", "--device", card.device("fault=no-signal@0.6+0.3", "fault=no-signal@1.4"), "--stop-on-blank", "0.6", "--no-audio",
                      "tape.mov").report
    assert report["ended-by"] == "end of tape" and report["files"][0]["seconds"] == pytest.approx(2, abs=0.25)
    lost = re.findall(r"0:00:(\S+)  signal lost", Path("tape.mov.log").read_text())
    assert list(map(float, lost)) == pytest.approx([0.6, 1.4], abs=0.25)


def test_dropped_frames_keep_their_time_and_show_in_the_status():
    report = tool.run("record", "--device", card.device("fault=stall@0.3"), "--duration", "1.5", "--no-audio", "tape.mov", status=4).report
    assert report["dropped-frames"] > 0 and len(tool.checksums("tape.mov")) in (44, 45, 46)
    assert re.search(r"0:00:00\S+  \d+ frames? dropped", Path("tape.mov.log").read_text())


def test_frames_dropped_across_the_end_are_filled_and_reported():
    report = tool.run("record", "--device", card.device("fault=stall@0.5+1"), "--board", "virtual-cx25840", "--duration", "0.8", "--no-audio",
                      "tape.mov", status=4).report
    assert report["dropped-frames"] > 10 and len(tool.checksums("tape.mov")) in (23, 24, 25)


@pytest.mark.parametrize("board, height", [("generic", 486), ("virtual-cx25840", 480)])
def test_a_recorder_that_is_held_up_as_it_starts_makes_one_file(board, height):
    report = tool.run("record", "--device", card.device(), "--board", board, "--duration", "0.2", "--no-audio", "tape.mov", env=gst.preloaded("slow-caller")).report
    assert len(report["files"]) == 1 and tool.probe("tape.mov", frames=False)["streams"][0]["height"] == height


def test_sound_from_another_device_at_its_own_rate_and_a_preview_that_hangs():
    tool.run("record", "--device", "virtual", "--audio-device", "audiotestsrc is-live=true freq=30000 ! audio/x-raw,rate=96000",
             "--duration", "1", "--video-sink", "identity sleep-time=600000000 ! fakesink", "tape.mov", status=KEPT_UP)
    sound = tool.sound_in("tape.mov")
    assert len(sound) == 96096 and abs(np.fft.rfft(sound)).argmax() == pytest.approx(30030, abs=300)


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_live_recording_that_is_stopped_plays(stop):
    with tool.start("record", "--device", "virtual", "tape.mkv") as recorder:
        wait_for(recorder, "tape.mkv", 2.5e6)
        recorder.send_signal(stop)
        assert recorder.wait(60) in (KEPT_UP if stop == signal.SIGINT else [-stop])
    assert len(tool.checksums("tape.mkv")) > 10 and len(tool.sound_in("tape.mkv")) > 12000


def test_a_recording_under_nohup_outlasts_its_terminal():
    with tool.start("record", "--json", "--device", "virtual", "--duration", "1", "--no-audio", "tape.mov", stdout=subprocess.PIPE,
                    preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN)) as recorder:
        wait_for(recorder, "tape.mov")
        recorder.send_signal(signal.SIGHUP)
        assert json.load(recorder.stdout)["ended-by"] == "duration"


def test_samples_that_wait_for_a_slow_disk_at_ctrl_c_are_stored():
    os.mkfifo("tape.u8")
    with tool.start("record", "--device", "virtual", "--gain", "16", "--no-audio", "--force", "--progress", "tape.u8",
                    stderr=subprocess.PIPE) as recorder:
        with open("tape.u8", "rb") as disk:
            assert any(re.match(rb"0:00:0[1-9] ", line) for line in recorder.stderr)
            recorder.send_signal(signal.SIGINT)
            assert len(disk.read()) / synth.RATE > 0.95
        assert recorder.wait(60) in KEPT_UP


def test_dropped_frames_are_not_the_end_of_the_tape():
    report = tool.run("record", "--device", card.device("fault=stall@0.5+1"), "--stop-on-blank", "0.4", "--duration", "2.5", "--no-audio",
                      "tape.mov", status=4).report
    assert report["ended-by"] == "duration"


def test_sound_that_two_files_lack_is_counted_once():
    report = tool.run("record", "--device", "virtual", "--gain", "16", "--raw", "tape.u8", "--duration", "3", "--audio-device",
                      "audiotestsrc is-live=true samplesperbuffer=4800 num-buffers=15", "tape.mov", status=4).report
    assert re.findall(r"sound (lost|back)", Path("tape.mov.log").read_text()) == ["lost"]
    assert report["sound-lost-seconds"] == pytest.approx(1.5, abs=0.3)


@pytest.mark.parametrize("name, start", [("tape.mov", 0.5), ("tape.u8", 0.5), ("tape.mov", 0)])
def test_a_card_whose_sound_stops(name, start):
    result = tool.run("record", "--device", card.device(f"fault=no-sound@{start}"), "--gain", "16", "--duration", "1.5", name, status=4)
    assert result.report["sound-lost-seconds"] > 0.9 and "sound lost" in Path(f"{name}.log").read_text()


@pytest.mark.parametrize("name", ["tape.mkv", "tape.mp4"])
def test_starting_before_play_puts_the_tape_in_the_named_file(name):
    report = tool.run("record", "--device", card.device("norm=PAL", "fault=no-signal@0+1"), "--duration", "1.6", name).report
    video, audio = tool.probe(name, frames=False)["streams"]
    assert sorted(os.listdir()) == sorted([*tool.set_of(name), "tape.t42"]) and (video["height"], report["dropped-frames"]) == (560 if name == "tape.mp4" else 576, 0)
    assert report["files"][0]["frames"] == pytest.approx(40, abs=1) and 5 < report["files"][0]["blank-frames"] < 35
    assert tool.sound_in(name)[2400:9600].std() > 0.05


@pytest.mark.parametrize("sound, others", [(["--no-audio"], []), ([], tool.set_of("tape.lead-in.mov"))])
def test_a_long_wait_for_play_gives_up_the_name(sound, others):
    tool.run("record", "--device", card.device("norm=PAL", "fault=no-signal@0+11"), "--duration", "12", *sound, "tape.mov")
    assert sorted(os.listdir()) == sorted([*others, *tool.set_of("tape.mov"), "tape.t42"]) and tool.frames_in("tape.mov")[-1].y.std() > 0.1
    assert tool.probe("tape.mov", frames=False)["streams"][0]["height"] == 576


def test_a_card_that_fails_leaves_finished_files_and_is_named_once():
    result = tool.run("record", "--device", card.device("fault=vanish@0.8"), "--gain", "16", "--no-audio", "--raw", "tape.u8", "tape.mov",
                      status=1)
    assert result.stderr.decode().count(result.report["error"]) == 1 and result.report["error"] in Path("tape.mov.log").read_text()
    assert int(tool.probe("tape.mov", frames=False)["streams"][0]["nb_frames"]) > 15 and Path("tape.u8").stat().st_size > synth.RATE / 2


def test_a_flac_capture_tells_its_rate_and_length():
    tool.run("record", "--device", card.device(), "--gain", "16", "--no-audio", "--duration", "0.1", "tape.flac")
    tags = {name: int(value) for name, value in tool.probe("tape.flac", frames=False)["format"]["tags"].items() if name.startswith("RF_")}
    assert tags == dict(RF_SAMPLE_RATE=synth.RATE, RF_SAMPLE_RATE_KHZ=28636, RF_TOTAL_SAMPLES=len(tool.sound_in("tape.flac")))


def test_samples_and_the_log_go_on_when_the_video_file_fails():
    tool.run("record", "--device", card.device(), "--gain", "16", "--raw", "tape.u8", "--duration", "1", "--no-audio", "--force",
             "--target", "v210", "/dev/full", status=3)
    assert Path("tape.u8").stat().st_size == synth.RATE and "The raw samples go on" in Path("tape.u8.log").read_text()


def test_the_picture_goes_on_when_the_raw_file_fails():
    Path("tape.u8").symlink_to("/dev/full")
    tool.run("record", "--device", card.device(), "--gain", "16", "--raw", "tape.u8", "--duration", "1", "--no-audio", "--force", "tape.mov",
             status=3)
    assert len(tool.checksums("tape.mov")) in (29, 30, 31) and "No space left" in Path("tape.mov.log").read_text()


def test_a_recording_that_would_keep_nothing_fails():
    assert "Nothing was recorded" in tool.run("record", "--device", "virtual", "--duration", "0.001", "tape.mkv", status=1).text
    assert "two files" in tool.run("record", "--device", "virtual", "--duration", "0.1", "--force", "--target", "v210", "--raw", "./tape.u8",
                                   "tape.u8", status=2).text
    assert not os.listdir()


def test_list():
    found = tool.run("list").report["cards"][-1]
    assert (found["device"], found["problem"], found["inputs"][1]) == ("virtual", None, "composite1") and "raw" in found["streams"]
    assert found["product-data"] == ["name=gst-cx virtual card", "PN=CX25800", "EC=A", "SN=0001"]
    assert tool.run("list", "--device", "virtual", "--board", "no-such", status=1).report["cards"][0]["problem"]


def test_inspect_measures_what_was_put_in():
    signal = synth.volts("PAL", 8, wobble=lambda t: 1e-6 * np.sin(2 * np.pi * 50 * t))
    Path("tape").write_bytes(synth.store(signal + synth.noise(len(signal), 0.02), "u16le", gain=0.7, blanking=0.4))
    found = tool.run("inspect", "--picture", "frame.png", "tape").report
    assert (found["format"], found["rate"], found["norm"], found["services"]) == ("u16le", synth.RATE, "PAL", [])
    assert [found[name] for name in ("sync-tip", "blanking", "white")] == pytest.approx([0.1, 0.4, 1.1], abs=0.01)
    assert found["snr"] == pytest.approx(34, abs=1.5) and 900 < found["wander-ns"] < 2000 and found["clipped-high"] > 0.001
    assert "less gain" in found["advice"][0] and tool.probe("frame.png")["streams"][0]["width"] == 1200


def test_inspect_a_card():
    assert tool.run("inspect", "--device", card.device()).report["services"] == ["captions", "vitc"]
    assert "--input" in tool.run("inspect", "--device", card.device(), "--input", "3", status=5).text


def test_play_a_capture_to_a_sink_and_a_video_to_tv_out():
    Path("tape.u8").write_bytes(synth.store(synth.volts("PAL", 12)))
    tool.run("play", "--video-sink", "video/x-raw,format=I420 ! filesink location=shown", "tape.u8")
    assert Path("shown").stat().st_size >= 12 * 720 * 576 * 3 // 2
    tool.run("decode", "tape.u8")
    tool.run("play", "--tv", "virtual:tv.s16", "--norm", "PAL", "--preset", "film", "--set", "overscan=0", "--no-audio", "tape.mkv")
    synth.assert_bars(gst.decode(Path("tv.s16"))[-2], level=0.02, degrees=3, saturation=0.05)
    assert "contradicts" in tool.run("play", "--tv", "virtual", "--rate", "40000000", "--no-audio", "tape.u8", status=1).text
