"""cxtool decode makes the finished film of RF: sound alone, sound in the picture's capture, and sound in files beside it."""

import functools
import json
import os
import struct
import subprocess
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import gst
import rf_sound
import tape
import test_laserdisc as discs
import tool

QUIET = replace(tape.ORDINARY, sound_db=tape.OFF)
LOW = 17_897_727


def save(name, data):
    Path(name).write_bytes(data)
    return name


def titles(path):
    return [stream.get("tags", {}).get("title", stream.get("tags", {}).get("handler_name"))
            for stream in tool.probe(path, frames=False)["streams"] if stream["codec_type"] == "audio"]


def track(path, index=0, rate=48000):
    """Pairs of samples."""
    data = subprocess.check_output(["ffmpeg", "-v", "error", "-i", path, "-map", f"0:a:{index}", "-ar", str(rate), "-f", "f32le", "-"])
    return np.frombuffer(data, "<f4").reshape(-1, 2)


def pitches(pairs):
    """Of each side, to 100 Hz."""
    return [round(int(abs(np.fft.rfft(side - side.mean()))[3:].argmax() + 3) * 48000 / len(side), -2) for side in pairs.T]


# ---- Sound alone

@functools.cache
def hifi(rate, pal=False):
    return rf_sound.vhs(rf_sound.tone(400, 0.3), rf_sound.tone(1000, 0.3), rate, pal)


def as_flac(name, rf, header_rate):
    subprocess.run(["flac", "-s", "--lax", "--force-raw-format", "--endian=little", "--sign=unsigned", "--channels=1", "--bps=8",
                    f"--sample-rate={header_rate}", "-o", name, "-"], input=rf_sound.stored(rf), check=True)
    return name


@pytest.mark.parametrize("make, options, out", [
    (lambda: save("a.bin", rf_sound.stored(hifi(10_000_000))), [], "sound.wav"),
    (lambda: save("a.s16", rf_sound.stored(hifi(4_500_000), "s16le")), ["--rate", "4500000", "--format", "s16le"], "sound.flac"),
    (lambda: as_flac("a.flac", hifi(6_000_000, True), 6000), [], "sound.flac"),
])
def test_sound_alone(make, options, out):
    report = tool.run("decode", *options, make(), out).report
    assert report["sound"][0]["system"].startswith("vhs")
    assert abs(float(tool.probe(out, frames=False)["format"]["duration"]) - 0.3) < 0.001
    assert pitches(track(out)) == [400, 1000]


def test_sound_alone_from_a_pipe_and_of_a_span():
    data = rf_sound.stored(hifi(10_000_000))
    tool.run("decode", "-", "whole.wav", input=data)
    tool.run("decode", "--start", "0.1", "--length", "0.15", save("a.u8", data), "span.wav")
    assert np.array_equal(track("span.wav"), track("whole.wav")[4800:12000])


@pytest.mark.parametrize("format", ["u8", "s8", "u16le", "s16le", "f32le"])
def test_the_format_of_silent_carriers(format):
    """They repeat every 50 samples, so even and odd bytes differ as those of words do."""
    silence = np.zeros(rf_sound.AUDIO // 10)
    carriers = rf_sound.tape([(silence, 1.4e6), (silence, 1.8e6)], 10_000_000)
    report = tool.run("inspect", save("a.bin", rf_sound.stored(carriers, format))).report
    assert (report["format"], report["rate"]) == (format, 10_000_000)


def test_hifi_is_told_from_a_picture():
    name = save("a.u8", rf_sound.stored(hifi(10_000_000, True)))
    played = gst.launch(f"filesrc location={name} ! cxsignalparse ! cxhifidec ! fakesink")
    assert played.returncode == 0 and "vhs-pal" in played.text
    report = tool.run("inspect", name).report
    assert (report["layout"], report["rate"], report["sound-system"]) == ("hifi", 10_000_000, "vhs-pal")
    assert "sound and no picture" in tool.run("decode", name, status=1).text
    assert "contradicts" in tool.run("decode", "--rate", "8000000", name, "a.wav", status=1).text
    assert "holds no sound" in tool.run("decode", save("b.u8", tool.pal_tape(8)), "a.wav", status=1).text
    assert sorted(os.listdir()) == ["a.u8", "b.u8"]


# ---- Sound in the picture's own RF

def with_sound(picture, sound):
    return tape.store(picture + 0.2 * np.pad(sound, (0, len(picture)))[:len(picture)])


def video8(fields, silent_until=0.0):
    seconds = fields / 59
    afm = 0.15 * rf_sound.carrier(60e3 * rf_sound.afm_compress(rf_sound.tone(400, seconds)), 1.5e6, LOW)
    afm[:round(silent_until * LOW)] = 0
    return with_sound(tape.rf("video8", "NTSC", fields=fields, rate=LOW, deck=QUIET), afm)


def test_8mm_has_its_sound_unless_it_is_left_out():
    data = video8(16)
    tool.run("decode", "-", "film.mkv", input=data)
    assert titles("film.mkv") == ["AFM"] and pitches(track("film.mkv")) == [400, 400]
    assert abs(track("film.mkv")[:2400]).max() > 0.1
    tool.run("decode", "--no-audio", save("a.u8", data), "silent.mkv")
    assert titles("silent.mkv") == []


def test_a_sound_that_begins_late_gets_a_file_with_its_track():
    files = tool.run("decode", save("a.u8", video8(48, 0.65)), "film.mkv").report["files"]
    assert [titles(each["path"]) for each in files] == [[], ["AFM"]]
    assert 0.45 < files[1]["start"] < 0.65


def test_crosstalk_of_hifi_is_not_the_sound_of_vhs():
    tool.run("decode", save("a.u8", tape.capture("vhs", "NTSC", fields=12, rate=LOW, deck=replace(tape.ORDINARY, sound_db=-16))), "film.mkv")
    assert titles("film.mkv") == [] and "sound" not in Path("film.mkv.log").read_text()


def test_a_disc_has_both_its_sounds():
    rate, seconds = 30_000_000, 0.12
    words = np.round(9000 * np.sin(2 * np.pi * np.outer(np.arange(5292), [2000, 3000]) / 44100))
    left = rf_sound.disc_carrier(rf_sound.tone(400, seconds, -6), 146.25 * rf_sound.FH, rate)
    sound = rf_sound.efm(words, rate)[:len(left)] + left + rf_sound.ac3_carrier(seconds, rate)
    picture = tape.rf("laserdisc", "NTSC", fields=8, rate=rate, deck=replace(QUIET, cnr_db=45))[:len(left)]
    name = save("a.u8", with_sound(np.fft.irfft(np.fft.rfft(picture) * (np.fft.rfftfreq(len(picture), 1 / rate) > 3.2e6)), sound))
    result = tool.run("decode", name, "film.mov")
    assert titles("film.mov") == ["Digital", "Analog"]
    assert [pitches(track("film.mov", index)) for index in (0, 1)] == [[2000, 3000], [400, 400]]
    assert "AC-3" in Path("film.mov.log").read_text() and result.report["sound"][0]["c1-words"] > 500


def test_the_status_code_turns_cx_on():
    """A tone at -20 dB comes out at 0.031 rms without it, and is expanded to a ninth of that."""
    fields = discs.cav(*range(1, 9))
    sound = sum(rf_sound.disc_carrier(rf_sound.tone(1000, 0.24, -20), lines * rf_sound.FH, tape.RATE) for lines in (146.25, 178.75))
    picture = tape.rf("laserdisc", "NTSC", fields=14, deck=QUIET,
                      vbi=lambda frame, line: (code := discs.code_at(fields, 525, frame, line)) and tape.disc_line(code))
    tool.run("decode", save("a.u8", with_sound(picture, sound)), "a.mkv")
    assert track("a.mkv")[4320:9120].reshape(5, -1).std(axis=1) == pytest.approx(0.031 / 9, rel=0.2)


@pytest.mark.parametrize("ending", ["mkv", "mov", "mp4"])
def test_a_discs_codes_become_chapters_time_code_and_notes(ending):
    def chapters(path):
        found = json.loads(subprocess.check_output(["ffprobe", "-v", "error", "-show_chapters", "-of", "json", path]))["chapters"]
        return [(each["tags"]["title"], round(float(each["start_time"]) * 25)) for each in found]

    discs.composite(discs.cav(*range(26, 32), part=3) + discs.cav(32, 33, 34, 40, 41, 42, part=4) + discs.cav(*range(43, 49), part=5), 625)
    whole = tool.run("decode", "disc.u8", f"whole.{ending}")
    assert whole.report["files"][0]["time-code"] == "00:00:01:01"
    assert "the player skips: picture 40 follows picture 34" in Path(f"whole.{ending}.log").read_text()
    for part in 1, 2:
        tool.run("decode", "--part", f"{part}/2", "disc.u8", f"{part}.{ending}")
    tool.run("join", f"1.{ending}", f"2.{ending}", f"joined.{ending}")
    assert chapters(f"whole.{ending}") == chapters(f"joined.{ending}") == [("Chapter 3", 0), ("Chapter 4", 6), ("Chapter 5", 12)]


def test_a_third_channel_of_a_device_is_not_mixed_in():
    source = tool.sound_device(48000, tool.sine(1000, 0.1), tool.sine(2000, 0.1), tool.sine(300, 0.9))
    tool.run("record", "--device", "virtual", "--gain", "16", "--audio-device", source, "--duration", "0.5", "a.mkv", status=tool.KEPT_UP)
    assert pitches(track("a.mkv")) == [1000, 2000]


# ---- Sound in files beside the picture's

LOOP, BEEP, FIELD = 0.4, 0.1, 0.02  # seconds: each loop of the tape has a beep
HIFI_RATE, LINEAR_RATE = 5_000_000, 46875


def beep(t, hz):
    return np.sin(2 * np.pi * hz * t) * np.where((t % LOOP >= BEEP) & (t % LOOP < BEEP + 0.1), 1, 0.02)


def video_loops(plan):
    eight = tool.pal_tape(8)
    at, size = 0, round(LOOP * tool.LOW_RATE)
    for is_recorded in plan:
        yield (eight * 4)[at:at + size] if is_recorded else bytes([60]) * size
        at = (at + size) % len(eight)


def hifi_loops(plan, ppm=0):
    t, rate = rf_sound.clock(LOOP), round(HIFI_RATE * (1 + ppm / 1e6))
    recorded = rf_sound.vhs(beep(t, 1000), beep(t, 2000), rate, pal=True, first_switch=0)
    loops = rf_sound.stored(rf_sound.noise(len(recorded), 0.02)), rf_sound.stored(recorded)
    return (loops[is_recorded] for is_recorded in plan)


def linear_loops(plan, ppm=0):
    t = np.linspace(0, LOOP, round(LOOP * LINEAR_RATE * (1 + ppm / 1e6)), endpoint=False)
    channels = np.stack([0.2 * beep(t, 3000), 0.2 * beep(t, 4000), np.where(t % (2 * FIELD) < FIELD, 0.5, -0.5)], axis=1)
    return (np.round(channels * [is_recorded, is_recorded, 1] * 2**23).astype("<i4").view("u1").reshape(-1, 4)[:, :3].tobytes()
            for is_recorded in plan)


def wav_header(n_channels):
    return b"RIFF\xff\xff\xff\xffWAVEfmt " + struct.pack("<IHHIIHH", 16, 1, n_channels, LINEAR_RATE, LINEAR_RATE * 3 * n_channels,
                                                         3 * n_channels, 24) + b"data\xff\xff\xff\xff"


def lateness(path, index, start, loops):
    """Of the beep in each of these loops, in fields."""
    pairs, found = track(path, index, 8000), []
    for loop in loops:
        first = round((loop * LOOP + 0.02 - start) * 8000)
        level = abs(pairs[first:first + 2000, 0])
        assert level.max() > 0.05, loop
        found.append((np.argmax(level > level.max() / 3) / 8000 + 0.02 - BEEP) / FIELD)
    return np.array(found)


def test_clockgen_files_are_found_and_parts_keep_their_tracks():
    plan = [True] * 3
    os.mkdir("in")
    save("in/tape-video-13.5msps.u8", b"".join(video_loops(plan)))
    save("in/tape-hifi-5msps.u8", b"".join(hifi_loops(plan)))
    save("in/tape-linear.s24", b"".join(linear_loops(plan)))
    save("in/tape-hifi-2.r8", b"of another tape")
    for part in 1, 2:
        result = tool.run("decode", "--part", f"{part}/2", "in/tape-video-13.5msps.u8", f"{part}.mp4")
        assert "Sound is from in/tape-hifi-5msps.u8 and in/tape-linear.s24." in result.text
    tool.run("join", "1.mp4", "2.mp4", "film.mp4")
    assert titles("film.mp4") == ["Hi-Fi", "Linear"]
    for index, wanted in enumerate([[1000, 2000], [3000, 4000]]):
        assert pitches(track("film.mp4", index)) == wanted
        assert abs(lateness("film.mp4", index, 0, range(3))).max() < 0.2


def test_audio_takes_hifi_and_a_capture_of_noise_gives_no_track():
    save("tape-video.u8", b"".join(video_loops([True])))
    save("tape-hifi.u8", b"".join(hifi_loops([False])))
    assert "no Hi-Fi track" in tool.run("decode", "tape-video.u8", "a.mkv").text and titles("a.mkv") == []
    tool.run("decode", "--audio", as_flac("other.flac", hifi(10_000_000), 10000), "tape-video.u8", "b.mkv")
    assert titles("b.mkv") == ["Hi-Fi"] and pitches(track("b.mkv")) == [400, 1000]


def feed(name, pieces):
    def write():
        with open(name, "wb") as pipe:
            pipe.writelines(pieces)
    os.mkfifo(name)
    threading.Thread(target=write, daemon=True).start()


@pytest.mark.parametrize("n_loops, ppm", [(12, 2500), pytest.param(9000, 100, marks=pytest.mark.long)])
def test_sound_on_other_clocks_stays_in_step_through_a_gap(n_loops, ppm):
    """The film goes through a pipe too, as an hour of it is large."""
    gap = range(n_loops // 2, n_loops // 2 + max(n_loops // 300, 1))
    plan = [loop not in gap for loop in range(n_loops)]
    feed("tape-video.u8", video_loops(plan))
    feed("tape-hifi-5msps.u8", hifi_loops(plan, ppm))
    feed("tape-linear.wav", (piece for pieces in ([wav_header(3)], linear_loops(plan, -ppm)) for piece in pieces))
    os.mkfifo("film.mkv")
    with subprocess.Popen(["ffmpeg", "-v", "error", "-i", "film.mkv", "-map", "0:a", "-ar", "8000", "-c:a", "pcm_s16le", "sound.mka"]) as reader:
        report = tool.run("decode", "--force", "tape-video.u8", "film.mkv", timeout=60 + n_loops).report
    assert reader.returncode == 0
    assert [each["drift-ppm"] for each in report["clocks"]] == pytest.approx([ppm, -ppm], rel=0.1)
    for index in 0, 1:
        assert abs(lateness("sound.mka", index, report["files"][0]["start"], np.flatnonzero(plan))).max() < 0.25


@pytest.mark.parametrize("plan", [[False, False, True, True], [True, False, True, True]])
def test_a_shared_gap_gives_the_offset(plan):
    """The capture of the sound began 0.25 s after the picture's."""
    save("tape-video.u8", b"".join(video_loops(plan)))
    save("tape-hifi-5msps.u8", b"".join(hifi_loops(plan))[HIFI_RATE // 4:])
    result = tool.run("decode", "tape-video.u8", "film.mkv")
    assert "early" in result.text
    assert abs(lateness("film.mkv", 0, result.report["files"][0]["start"], (2, 3))).max() <= 1
