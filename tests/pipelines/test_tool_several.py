"""cxtool record with several cards, a clockgen, and FLAC made on several threads."""

import hashlib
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
import rf_sound
import synth
import tool
from test_rf_films import pitches, titles, track
from tool import KEPT_UP

TWO = ["--gain", "16", "--device", card.device(), "--device", card.device("norm=PAL")]


def samples_in(path, kind="u1"):
    """As FFmpeg reads them, with every CRC checked."""
    name = {"u1": "u8", "<u2": "u16le", "<i4": "s32le"}[kind]
    result = subprocess.run(["ffmpeg", "-v", "error", "-err_detect", "crccheck", "-i", path, "-f", name, "-"], capture_output=True, check=True)
    assert not result.stderr
    return np.frombuffer(result.stdout, kind)


def assert_flac_accepts(*paths):
    subprocess.run(["flac", "-t", "-s", "--warnings-as-errors", *paths], check=True)


def test_two_cards_and_a_clockgens_sound_make_one_film():
    Path("carriers.u8").write_bytes(rf_sound.stored(rf_sound.vhs(rf_sound.tone(400, 0.1), rf_sound.tone(1000, 0.1))))
    clockgen = tool.sound_device(46875, tool.sine(2000, 0.8), tool.sine(3000, 0.8), lambda seconds: np.where(seconds * 29.97 % 1 < 0.5, 0.5, -0.5))
    result = tool.run("record", "--set", "hue=0", "--device", "virtual,wait=20,medium=vhs", "--gain", "24", "--set", "offset=42",
                      "--device", "virtual,wait=20:carriers.u8", "--rate", "40000000", "--hifi-rate", "10000000",
                      "--audio-device", clockgen, "--audio-sink", "audio/x-raw,format=F32LE,rate=48000 ! filesink location=heard",
                      "--duration", "0.6", "--title", "Zoë's day", "--tag", "SHELF=4", "tape.flac", status=KEPT_UP)
    video, hifi, linear = result.report["files"]
    paths = [each["path"] for each in (video, hifi, linear)]
    assert paths == ["tape-video.flac", "tape-hifi.flac", "tape-linear.flac"]
    assert (video["dropped-samples"], hifi["dropped-samples"], video["gain"], video["offset"]) == (0, 0, 24, 42)
    assert_flac_accepts(*paths)
    assert all(tool.probe(path, frames=False)["format"]["tags"].items() >= {"title": "Zoë's day", "SHELF": "4"}.items() for path in paths)

    carriers, sound = samples_in(paths[1]), samples_in(paths[2], "<i4").reshape(-1, 3)
    assert (len(samples_in(paths[0])), len(carriers), len(sound)) == (round(0.6 * synth.RATE), 6_000_000, 28125)
    assert 0.6 < np.ptp(carriers) / 255 < 0.95 and hifi["level"] == pytest.approx(np.ptp(carriers) / 255, abs=0.05)
    assert abs(carriers.mean() - 127.5) < 2 and hifi["clipped"] == 0
    assert set(abs(sound[:, 2]) + 256 >> 9) - {0} == {1 << 21}, "the head switch is not resampled"
    assert pitches(np.fromfile("heard", "<f4").reshape(-1, 2)) == [2000, 3000]

    assert gst.run(["sha256sum", "-c", "tape-video.flac.sha256", "tape-hifi.flac.sha256"]).text.count(": OK") == 3
    manifest = json.loads(Path("tape-hifi.flac.json").read_text())
    assert (manifest["samples"]["rate"], manifest["settings"]["rate"], manifest["source"]["device"]) == (10e6, 40e6, "virtual,wait=20:carriers.u8")

    tool.run("decode", "tape-video.flac", "film.mov")
    assert titles("film.mov") == ["Hi-Fi", "Linear"] and [pitches(track("film.mov", k)) for k in (0, 1)] == [[400, 1000], [2000, 3000]]
    assert tool.frames_in("film.mov")[8].y.std() > 0.1


def test_cards_wait_for_a_late_one_and_end_together():
    with tool.start("record", "--json", "--gain", "16", "--no-audio", "--device", "virtual,wait=20", "--device", "virtual,wait=20,fault=stall@0",
                    "old-rf-video.u8", stdout=subprocess.PIPE) as recorder:
        tool.wait_for(recorder, "old-hifi.u8", 4e6)
        recorder.send_signal(signal.SIGINT)
        report = json.load(recorder.stdout)
    first, second = (Path(each["path"]).read_bytes() for each in report["files"])
    assert report["status"] == 0 and len(first) == pytest.approx(len(second), abs=0.02 * synth.RATE) and len(set(second[:2000])) > 10
    assert Path("old-hifi.u8.sha256").read_text().split() == [hashlib.sha256(second).hexdigest(), "old-hifi.u8"]


@pytest.mark.parametrize("fault, status, note", [("vanish@0.3", 1, "hifi: the card has failed"), ("stall@0.2", 4, "hifi: raw samples dropped")])
def test_the_picture_goes_on_when_the_second_card_has_a_fault(fault, status, note):
    report = tool.run("record", *TWO[:-1], card.device(f"fault={fault}"), "--no-audio", "--duration", "0.8", "tape.u8", status=status).report
    assert "tape-hifi.u8" in report["error"] and note in Path("tape-video.u8.log").read_text()
    assert Path("tape-video.u8").stat().st_size == round(0.8 * synth.RATE) and json.loads(Path("tape-hifi.u8.json").read_text())["status"] == status


def test_the_meter_shows_each_card_and_clipping_is_logged():
    with tool.start("record", "--device", "virtual,wait=20", "--gain", "16", "--device", "virtual,wait=20,norm=PAL", "--gain", "31", "--set",
                    "offset=100", "--no-audio", "--progress", "tape.flac", stderr=subprocess.PIPE, text=True) as recorder:
        assert any(re.match(r"0:00:0[1-9] ", line) for line in recorder.stderr)
        shown = next(recorder.stderr) + next(recorder.stderr)
        tool.wait_for(recorder, "tape-hifi.flac", 1e6)
        recorder.send_signal(signal.SIGKILL)
    meters = re.findall(r"(\w+) +\[(#*) *\] +(\d+) %  offset +(\S+) %  clipped (\S+) %", shown)
    for (name, bar, level, offset, clipped), clips in zip(meters, (False, True), strict=True):
        codes = np.frombuffer(subprocess.check_output(["ffmpeg", "-v", "fatal", "-i", f"tape-{name}.flac", "-f", "u8", "-"]), "u1")
        assert (int(level), 4 * len(bar), int(offset)) == pytest.approx([np.ptp(codes) / 2.55] * 2 + [codes.mean() / 2.55 - 50], abs=5)
        assert float(clipped) == pytest.approx(100 * np.isin(codes, [0, 255]).mean(), abs=5) and (float(clipped) > 5) == clips
    assert re.findall(r"(\w+): \S+ % of the samples are clipped", Path("tape-video.flac.log").read_text()) == ["hifi"]
    assert tool.run("inspect", "tape-video.flac").report["norm"] == "NTSC", "a file that was killed opens"


@pytest.mark.parametrize("format, kind", [("u8", "u1"), ("u16le", "<u2")])
def test_a_processor_that_cannot_compress_costs_no_sample(format, kind):
    result = tool.run("record", *TWO[:4], "--format", format, "--no-audio", "--duration", "0.3", "tape.flac", env=gst.preloaded("mock-slow-flac"))
    file = result.report["files"][0]
    assert file["uncompressed-samples"] > 0 and file["dropped-samples"] == 0 and "cannot compress all" in Path("tape.flac.log").read_text()
    assert_flac_accepts("tape.flac")
    assert len(samples_in("tape.flac", kind)) == round(0.3 * file["rate"]) and tool.run("inspect", "tape.flac").report["clipped-high"] == 0


def with_clockgen(*arguments, state="", status=0):
    result = tool.run("record", *arguments, "--duration", "0.05", "tape.u8", env=gst.preloaded("mock-clockgen") | {"CLOCKGEN": state}, status=status)
    return re.findall(r"mixer: (.*)", result.text), result.text


def test_each_cards_clock_is_set():
    assert with_clockgen("--clock", "28.6", *TWO, "--clock", "40MHz", "--rate", "40000000", "--no-audio")[0] == [
        "CXADC-Clock 0 Select Playback Source = CXADC-28.63MHz", "CXADC-Clock 1 Select Playback Source = CXADC-40MHz"]


def test_several_cards_take_their_sound_from_the_clockgen():
    """The mock has no converter, so it cannot be opened."""
    writes, text = with_clockgen(*TWO, status=1)
    assert writes == ["Audio Control Capture Switch = on"] and "clockgen, hw:27" in text and not os.listdir()


@pytest.mark.parametrize("clock, state, status, words", [
    ("33", "", 2, "Choose from 20, 28.63, 40, 50"), ("fast", "", 2, "is no clock"), ("40", "absent", 1, "No clockgen"),
    ("40", "stuck", 1, "keeps its old rate"), ("50", "", 1, "output 1 leads to it")])
def test_a_clock_that_cannot_be_had(clock, state, status, words):
    assert words in with_clockgen(*TWO, "--clock", clock, "--no-audio", state=state, status=status)[1] and not os.listdir()


@pytest.mark.parametrize("arguments, status, words", [
    ([*TWO, "tape.mkv"], 2, "as raw samples"), ([*TWO[:4], *TWO[2:4], "tape.u8"], 2, "same card"),
    ([*TWO[:4], "--hifi-rate", "10", "tape.u8"], 2, "second card"), ([*TWO, "--hifi-rate", "2", "tape.u8"], 2, "no rate for Hi-Fi"),
    ([*TWO, "--hifi-rate", "30", "tape.u8"], 2, "Lower --hifi-rate"),
    ([*TWO, "old.u8"], 3, "old-hifi.u8 exists"), ([*TWO, "--force", "old.flac"], 3, "old-hifi.u8 would be taken")])
def test_a_set_that_is_refused_changes_nothing(arguments, status, words):
    Path("old-hifi.u8").write_text("another tape")
    assert words in tool.run("record", "--duration", "0.05", *arguments, status=status).text
    assert os.listdir() == ["old-hifi.u8"] and Path("old-hifi.u8").read_text() == "another tape"
