"""Runs cxtool, and reads its files with FFmpeg."""

import json
import os
import subprocess

import numpy as np

import gst

PROGRAM = gst.BUILD / "examples/cxtool/cxtool"
ENV = {"ASAN_OPTIONS": "exitcode=0:detect_leaks=0"}  # stock muxers and encoders leak


def run(*arguments, status=0, env=None, **options):
    """The result, with what --json printed as its `report`."""
    result = gst.run([PROGRAM, arguments[0], "--json", *arguments[1:]], env=ENV | (env or {}), **options)
    assert result.returncode in np.ravel(status), result.text[-3000:]
    result.report = json.loads(result.stdout)
    return result


def start(*arguments, **options):
    return subprocess.Popen([PROGRAM, *arguments], env=os.environ | gst.ENV | ENV, **options)


def probe(path, frames=True):
    return json.loads(subprocess.check_output(["ffprobe", "-v", "error", "-show_streams", *["-show_frames"] * frames, "-of", "json",
                                               f"file:{path}"]))


def frames_in(path):
    stream = probe(path, frames=False)["streams"][0]
    data = subprocess.check_output(["ffmpeg", "-v", "error", "-i", f"file:{path}", "-an", "-sn", "-vsync", "passthrough", "-f",
                                    "rawvideo", "-"])
    caps = {"height": stream["height"], "field-order": {"tt": "top-field-first", "bb": "bottom-field-first"}.get(
        stream.get("field_order"))}
    size = 720 * stream["height"] * 4
    return [gst.Frame(caps, 0, 0, 0, data[at:at + size]) for at in range(0, len(data), size)]


def checksums(path):
    lines = subprocess.check_output(["ffmpeg", "-v", "error", "-i", f"file:{path}", "-an", "-c", "copy", "-f", "framecrc", "-"], text=True)
    return [line.split(",")[5] for line in lines.splitlines() if line[0] != "#"]


def sound_in(path):
    return np.frombuffer(subprocess.check_output(["ffmpeg", "-v", "error", "-i", f"file:{path}", "-vn", "-af", "pan=1c|c0=c0",
                                                  "-f", "f32le", "-"]), "<f4")


def virtual_capture(name, seconds, norm="NTSC"):
    """The virtual card's test picture, which has captions and time code on 525 lines."""
    run("record", "--device", f"virtual,speed=4,norm={norm}", "--gain", "16", "--no-audio", "--duration", seconds, name)
