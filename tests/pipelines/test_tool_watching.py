"""What cxtool record shows, and what it watches for: the disk's room and the tape's end."""

import functools
import json
import os
import re
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

import card
import synth
import tool
from tool import KEPT_UP

WIDTH, HEIGHT = 1200, 960


def test_the_preview_of_rf():
    """It runs only when the processor is idle, so the test waits for a screen that has the envelope."""
    with tool.start("record", "--json", "--device", "virtual,wait=20,medium=vhs", "--gain", "24", "--set", "offset=42", "--audio-device",
                    "audiotestsrc is-live=true volume=0.1", "--video-sink", "video/x-raw,format=RGB ! fdsink fd=0 async=false", "--force",
                    "--duration", "120", "--target", "v210", "/dev/null", stdin=(ends := os.pipe())[1], stdout=subprocess.PIPE) as recorder, open(ends[0], "rb") as window:
        os.close(ends[1])
        while True:
            screen = np.frombuffer(window.read(WIDTH * HEIGHT * 3), "u1").reshape(HEIGHT, WIDTH, 3).astype(int)
            green = screen[..., 1] - screen[..., 0] > 30
            envelope, meter = green[226:474, 670:1170].mean(axis=0), green[125:135, 660:1180].mean()
            if envelope.all() and meter > 0:
                break
        recorder.send_signal(signal.SIGINT)
        assert json.load(recorder.stdout)["dropped-frames"] == 0
    assert abs(screen[100, 40:600:80] / 255 - synth.RGB[:7]).max() < 0.1
    assert meter == pytest.approx(1 - 20 / 60, abs=0.01)
    assert 1 < abs(20 * np.log10(envelope[:240].mean() / envelope[-240:].mean())) < 3, "one head is 2 dB weaker"
    assert 0.5 < envelope.min() < envelope.max() < 0.95
    waveform, vectors = green[480:, :720], green[480:, 720:]
    assert all(waveform[round(350 - 240 * luma) - 2:round(350 - 240 * luma) + 3, 45 + 90 * k].any() for k, luma in enumerate(synth.LUMA))
    assert all(vectors[round(240 - 350 * uv.imag), round(240 + 350 * uv.real)] for uv in synth.UV)


def test_a_preview_that_fails_does_not_end_the_recording():
    result = tool.run("record", "--device", card.device(), "--video-sink", "filesink location=no/window", "--duration", "0.2", "tape.mov")
    assert "The preview has ended" in result.text and len(tool.checksums("tape.mov")) == 6


def test_a_disk_that_will_not_hold_the_duration_is_named_before_the_start():
    result = tool.run("record", "--device", card.device("fault=vanish@0.3"), "--gain", "16", "--no-audio", "--raw", "tape.u8", "--duration",
                      "1000:00:00", "tape.mov", status=1)
    first_line, = result.report["advice"]
    assert "The disk of tape.u8" in first_line and first_line in result.stderr.decode().splitlines()[0] and first_line in Path("tape.mov.log").read_text()
    assert float(first_line.split("needs about ")[1].split(". ")[0]) == pytest.approx(1000 * (103 + 101), rel=0.02)


def test_raw_samples_alone_are_audited_at_their_own_times():
    report = tool.run("record", "--device", card.device("fault=no-signal@0+1.2"), "--gain", "31", "--duration", "2", "tape.u8").report
    log = Path("tape.u8.log").read_text()
    found, clipped = (float(re.search(rf"0:00:(\S+)  [\w ]*{words}", log)[1]) for words in ("signal found", "clipped from here"))
    events = json.loads(Path("tape.u8.json").read_text())["quality"]["events"]
    assert found > 0.3 and clipped == pytest.approx(found, abs=0.1) and len(events) == len(report["files"][0]["attention"])
    assert [event["start"] for event in events if "clipped" in event["text"]][0] == pytest.approx(found, abs=0.1)


@functools.cache
def fields(luma=None, uv=0j):
    detail = None if luma is None else lambda us, rows: (luma, np.complex128(uv))
    return synth.store(synth.volts("PAL", 8, tool.LOW_RATE, carrier_wobbles=True, detail=detail))


SILENCE, HUM, SPEECH = "wave=silence", "freq=50", "wave=ticks tick-interval=250000000 sine-periods-per-tick=20"
BLACK, DARK, BLUE = (0.0,), (0.05,), (synth.LUMA[6], synth.UV[6])


@pytest.mark.parametrize("screens, sound, ends", [([BLACK] * 4, SILENCE, True), ([BLACK] * 4, HUM, False), ([BLACK, DARK] * 2, SILENCE, False),
                                                  ([BLUE] * 4, HUM, True), ([BLUE] * 4, SPEECH, False)])
def test_the_end_of_a_tape(screens, sound, ends):
    """The card plays this over and over, so any 1.4 s hold the picture and 0.4 s of what follows."""
    Path("loop.u8").write_bytes(fields() + b"".join(fields(*screen) for screen in screens))
    report = tool.run("record", "--device", "virtual,wait=20:loop.u8", "--gain", "16", "--norm", "PAL", "--audio-device",
                      f"audiotestsrc is-live=true {sound}", "--stop-on-blank", "0.4", "--duration", "1.6", "tape.mov", status=KEPT_UP).report
    assert report["ended-by"] == ("end of tape" if ends else "duration") and "advice" not in report
