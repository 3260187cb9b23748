"""Makes signals with cxencode, and measures an encoder's waveform without our decoder."""

from pathlib import Path

import numpy as np
import pytest

import gst
import synth

RATE = 108_000_000  # a whole number of samples in every line
PER_US = RATE / 1e6
BAR_DEGREES = [167.1, 283.5, 240.7, 60.7, 103.5, 347.1]  # from yellow to blue

# The CX25874 datasheet's bars, in volts: sync, burst, then white to blue; luma is above black.
DATASHEET = {
    "NTSC": (0.286, 0.286, 0.0536, [0.661, 0.441, 0.347, 0.292, 0.203, 0.149, 0.054], [0.444, 0.630, 0.589, 0.589, 0.629, 0.444]),
    "NTSC-M-JP": (0.286, 0.286, 0, [0.714, 0.477, 0.375, 0.316, 0.220, 0.161, 0.059], [0.480, 0.681, 0.636, 0.636, 0.681, 0.480]),
    "PAL": (0.3, 0.3, 0, [0.700, 0.465, 0.368, 0.308, 0.217, 0.157, 0.060], [0.470, 0.663, 0.620, 0.620, 0.664, 0.470]),
}


def standard(norm):
    return synth.STANDARDS["PAL" if norm == "SECAM" else norm]


def encode(norm, planes=None, frames=2, caps=f"format=f32le,rate={RATE}", options="", order=""):
    """Ten-bit pictures in; by default 75 % bars."""
    height, fps = (480, "30000/1001") if standard(norm).lines == 525 else (576, "25/1")
    y, c = planes or (np.tile(np.repeat(synth.LUMA, 90), (height, 1)), np.tile(np.repeat(synth.CHROMA, 45), (height, 1)))
    codes = np.concatenate([(64 + 876 * y).ravel(), (512 + 896 * c.real).ravel(), (512 + 896 * c.imag).ravel()])
    Path("pictures").write_bytes(np.round(codes).astype("<u2").tobytes() * frames)
    return gst.output_of(f"filesrc location=pictures ! rawvideoparse format=i422-10le width=720 height={len(y)} "
                         f"framerate={fps} colorimetry=bt601 {order} ! cxencode norm={norm} {options} ! "
                         f"video/x-analog,{caps}")[0]


def lines_of(norm, data):
    """Row n is line n + 1, with blanking at 0 and white at 1. The samples are volts, 1 V from sync to white."""
    std = standard(norm)
    return np.frombuffer(data, "<f4").reshape(-1, round(RATE / std.line_hz)) * (1 + std.sync)


def window(line, start_us, end_us):
    return line[..., round(start_us * PER_US):round(end_us * PER_US)]


def fit_tone(wave, index, cycles_per_sample):
    """The mean of those samples, and U + jV against a carrier that has run since the signal began."""
    angle = 2 * np.pi * cycles_per_sample * index
    fit = np.linalg.lstsq(np.stack([np.ones(len(index)), np.sin(angle), np.cos(angle)], 1), wave[index], None)[0]
    return fit[0], fit[1] + 1j * fit[2]


def tone(lines, row, start_us, end_us, hz):
    return fit_tone(lines.reshape(-1), row * lines.shape[1] + window(np.arange(lines.shape[1]), start_us, end_us), hz / RATE)


def bar_us(std, k):
    return std.left_us + (90 * k + 40) / 13.5, std.left_us + (90 * k + 70) / 13.5


def assert_datasheet_bars(norm, volts, rate, bar_times):
    """Luma within 1 % of white; sync, burst and chroma within 1 % of themselves; angles within a degree."""
    std = standard(norm)
    sync, burst, black, luma, chroma = DATASHEET[norm]

    def measure(start_us, end_us):
        index = np.arange(*(round((100 / std.line_hz + us / 1e6) * rate) for us in (start_us, end_us)))
        return fit_tone(volts, index, std.fsc / rate)

    blanking, reference = measure(std.burst_us + 0.5, std.burst_us + 1.8)
    levels, vectors = np.array([measure(*bar_times(k)) for k in range(8)]).T
    assert blanking - measure(1, 4)[0] == pytest.approx(sync, rel=0.01)
    assert 2 * abs(reference) == pytest.approx(burst, rel=0.01)
    assert levels.real - blanking - black == pytest.approx(luma + [0], abs=0.0066)
    assert 2 * abs(vectors[1:7]) == pytest.approx(chroma, rel=0.01)
    angles = np.degrees(np.angle(vectors[1:7] / reference)) + (135 if std.pal else 180)
    assert angles % 360 == pytest.approx(BAR_DEGREES, abs=1)
