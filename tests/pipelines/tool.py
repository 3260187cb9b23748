"""Runs cxtool, and reads its files with FFmpeg."""

import json
import os
import re
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

import card
import gst
import synth

PROGRAM = gst.BUILD / "tools/cxtool/cxtool"
KEPT_UP = (0, 4)  # a machine that is busy with other tests may drop frames or sound, whose time is filled
LOW_RATE = 13_500_000


def run(*arguments, status=0, env=None, **options):
    """The result, with what --json printed as its `report`."""
    result = gst.run([PROGRAM, arguments[0], "--json", *arguments[1:]], env=env or {}, **options)
    assert result.returncode in np.ravel(status), result.text[-3000:]
    result.report = json.loads(result.stdout)
    return result


def start(*arguments, **options):
    return subprocess.Popen([PROGRAM, *arguments], env=os.environ | gst.ENV, **options)


def wait_for(recorder, path, size=0):
    """Until the file has grown past that size."""
    while not (Path(path).exists() and Path(path).stat().st_size > size):
        assert recorder.poll() is None
        time.sleep(0.02)


def probe(path, frames=True):
    return json.loads(subprocess.check_output(["ffprobe", "-v", "error", "-show_format", "-show_streams", *["-show_frames"] * frames,
                                               "-of", "json", f"file:{path}"]))


def frames_in(path):
    stream = probe(path, frames=False)["streams"][0]
    data = subprocess.check_output(["ffmpeg", "-v", "error", "-i", f"file:{path}", "-an", "-sn", "-vsync", "passthrough", "-f",
                                    "rawvideo", "-"])
    caps = {"height": stream["height"], "field-order": {"t": "top-field-first", "b": "bottom-field-first"}.get(
        stream.get("field_order", "")[:1])}
    size = 720 * stream["height"] * 4
    return [gst.Frame(caps, 0, 0, 0, data[at:at + size]) for at in range(0, len(data), size)]


def set_of(name):
    """The files of a finished video without captions or teletext."""
    return [name, *(f"{name}.{ending}" for ending in ("framemd5", "json", "log", "sha256"))]


def frame_sums(path, *options):
    """FFmpeg's framemd5, without the line that names the program."""
    text = subprocess.check_output(["ffmpeg", "-v", "error", *options, "-i", f"file:{path}", "-map", "0:v", "-f", "framemd5", "-"], text=True)
    return [line for line in text.splitlines() if not line.startswith("#software")]


def checksums(path):
    lines = subprocess.check_output(["ffmpeg", "-v", "error", "-i", f"file:{path}", "-an", "-c", "copy", "-f", "framecrc", "-"], text=True)
    return [line.split(",")[5] for line in lines.splitlines() if line[0] != "#"]


def sound_in(path):
    """The first channel, at the file's rate. Floats hold its 24 bits exactly."""
    return np.frombuffer(subprocess.check_output(["ffmpeg", "-v", "error", "-i", f"file:{path}", "-vn", "-af", "pan=1c|c0=c0",
                                                  "-f", "f32le", "-"]), "<f4")


def write_sound(path, samples, rate=48000, *options):
    """One channel of 24 bits, written by FFmpeg. Returns the samples as they are stored."""
    codes = np.round(np.asarray(samples) * 2**23).astype("<i4")
    subprocess.run(["ffmpeg", "-v", "error", "-y", "-f", "s32le", "-ar", str(rate), "-i", "-",
                    *(options or ["-c:a", "pcm_s24le" if path.endswith(".wav") else "flac"]), path], input=(codes << 8).tobytes(), check=True)
    return codes / 2**23


def sound_device(rate, *waves):
    """An --audio-device with a channel for each function of time, which plays for a minute. The stock elements that join live
    channels will not do: interleave can deadlock as it starts, and audiointerleave orders them as they arrive."""
    seconds = np.arange(60 * rate) / rate
    (np.stack([wave(seconds) for wave in waves], axis=1) * 2**31).astype("<i4").tofile("device.s32")
    return ("audiotestsrc is-live=true ! fakesink async=false filesrc location=device.s32 ! rawaudioparse use-sink-caps=false pcm-format=s32le "
            f"sample-rate={rate} num-channels={len(waves)} ! clocksync ! audio/x-raw,channels={len(waves)},rate={rate}")


def sine(hz, level):
    return lambda seconds: level * np.sin(2 * np.pi * hz * seconds)


def pal_tape(n_fields, speed=1.0):
    """Eight fields over and over, which is quick to make."""
    return synth.store(synth.volts("PAL", 8, LOW_RATE, speed=speed, carrier_wobbles=True)) * (n_fields // 8)


def virtual_capture(name, seconds, norm="NTSC"):
    """The virtual card's test picture, which has captions and time code on 525 lines."""
    run("record", "--device", card.device(f"norm={norm}"), "--gain", "16", "--no-audio", "--duration", seconds, name)


def cues_in(path):
    text = subprocess.check_output(["ffmpeg", "-v", "error", "-i", path, "-map", "0:s:0", "-c:s", "text", "-f", "srt", "-"], text=True)
    return [(pytest.approx(float(f"{a}.{b}"), abs=0.002), pytest.approx(float(f"{c}.{d}"), abs=0.002), words.strip())
            for a, b, c, d, words in re.findall(r"(?s)00:00:(\d\d),(\d+) --> 00:00:(\d\d),(\d+)\n(.*?)\n\n", text)]
