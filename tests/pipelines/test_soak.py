"""Memory stays flat and time stays true, however long the capture."""

import os
import re
import subprocess
from pathlib import Path

import pytest

import gst
import synth
import tool


def stream(blocks, **env):
    """Pipes the blocks through the decoder. Returns the frames' log lines, the peak memory in MB, and CPU seconds."""
    command = "fdsrc blocksize=65536 ! cxsignalparse ! cxdecode ! fakesink silent=false"
    with open("log", "w+") as log:
        with subprocess.Popen(["/usr/bin/time", "-f", "%U %S %M", "gst-launch-1.0", "-v", *command.split()],
                              stdin=subprocess.PIPE, stdout=log, stderr=log, env=os.environ | gst.ENV | env) as decoder:
            for block in blocks:
                decoder.stdin.write(block)
        assert decoder.returncode == 0
        log.seek(0)
        lines = log.read().splitlines()
    user, system, kilobytes = map(float, lines[-1].split())
    return [line for line in lines if "chain" in line], kilobytes / 1000, user + system


@pytest.fixture(autouse=True)
def freed_memory_is_used_again(monkeypatch):
    monkeypatch.setenv("ASAN_OPTIONS", os.environ["ASAN_OPTIONS"] + ":quarantine_size_mb=0")


def memory_limit():
    """In MB. ASan's shadow and allocator take about 100 of their own."""
    return 200 if gst.SANITIZED else 100


def seconds_of(line):
    hours, minutes, seconds = map(float, re.search(r"pts: (\d+):(\d+):([\d.]+)", line).groups())
    return 3600 * hours + 60 * minutes + seconds


def test_long_capture_after_long_blank_tape(long):
    rate, sequence = 27_000_000, 0.16  # eight fields, which repeat without a seam
    signal = synth.store(synth.volts("PAL", 8, rate))
    snow = synth.store(synth.noise(len(signal), 0.2))
    n_blank, n_signal = (1875, 11250) if long else (30, 120)  # 5 and 30 minutes

    # By default glibc keeps some of the probe's freed blocks, as many as the pipe's timing makes it: 4 MB more or less.
    exact = {"MALLOC_MMAP_THRESHOLD_": "131072"}
    _, short_memory, _ = stream([snow] * 4 + [signal] * 10, **exact)
    frames, memory, _ = stream([snow] * n_blank + [signal] * n_signal, **exact)
    assert memory < short_memory + 3 < memory_limit()
    assert stream([snow] * n_blank + [signal] * 10)[1] < memory_limit()
    assert sum(" gap " not in line for line in frames) == 4 * n_signal
    length = (n_blank + n_signal) * sequence
    assert seconds_of(frames[-1]) == pytest.approx(length - 0.04, abs=1e-6)
    assert len(frames) == 4 * (n_blank + n_signal)


def test_ten_times_the_signal_in_the_same_memory(long):
    """Two hours against twelve minutes. The times are printed (-s), not judged."""
    signal, count = synth.store(synth.volts("PAL", 8, 27_000_000)), 4500 if long else 8
    results = []
    for repeats in (count, 10 * count):
        frames, memory, seconds = stream([signal] * repeats)
        assert len(frames) == 4 * repeats and not any(" gap " in line for line in frames)
        assert seconds_of(frames[-1]) == pytest.approx(0.16 * repeats - 0.04, abs=1e-6)
        print(f"{0.16 * repeats:.0f} s of signal: {len(frames)} frames, {seconds:.1f} CPU seconds, {memory:.1f} MB")
        results.append(memory)
    assert results[1] < results[0] + 3


def test_memory_at_the_highest_rate_in_the_widest_format():
    signal = synth.store(synth.volts("PAL", 2, 125_000_000), "f32le")
    frames, memory, _ = stream([signal[400_000:]] + [signal] * 8)
    assert len(frames) == 9 and memory < memory_limit()


@pytest.mark.long
def test_a_long_decode_with_captions_and_checksums_in_the_same_memory():
    tool.virtual_capture("tape.u8", 2.002)
    capture, peaks = Path("tape.u8").read_bytes(), []
    for n_times in (30, 150):
        with subprocess.Popen(["/usr/bin/time", "-o", "peak", "-f", "%M", tool.PROGRAM, "decode", "-qf", "-", "tape.ffvhuff.mkv"],
                              stdin=subprocess.PIPE, env=os.environ | gst.ENV) as decoder:
            for _ in range(n_times):
                decoder.stdin.write(capture)
        assert decoder.returncode == 0
        peaks.append(int(Path("peak").read_text()) / 1024)
    os.remove("tape.ffvhuff.mkv")
    assert peaks[1] < peaks[0] + 30
