"""cxencode's waveform against the numbers of each standard, without our decoder."""

import numpy as np
import pytest

import gst
import synth
from encoded import BAR_DEGREES, PER_US, RATE, bar_us, encode, lines_of, standard, tone, window

QAM = list(synth.STANDARDS)
ALL = [*QAM, "SECAM"]


def crossings(wave, level):
    """In microseconds."""
    at = np.flatnonzero((wave[:-1] < level) != (wave[1:] < level))
    return (at + (level - wave[at]) / (wave[at + 1] - wave[at])) / PER_US


@pytest.mark.parametrize("norm", ALL)
def test_line_timing(norm):
    std = standard(norm)
    height = 480 if std.lines == 525 else 576
    lines = lines_of(norm, encode(norm, (np.ones((height, 720)), np.zeros((height, 360)))))
    assert len(lines) == 2 * std.lines
    wave = np.r_[lines[99, -108:], window(lines[100], 0, 5.1)]
    assert crossings(wave, -std.sync / 2) - 1 == pytest.approx([0, 4.7], abs=0.005)
    rise = crossings(wave, -0.9 * std.sync)[0] - crossings(wave, -0.1 * std.sync)[0]
    assert rise == pytest.approx(0.14 if std.lines == 525 else 0.2, abs=0.02)
    assert window(lines[100], 1, 4).mean() == pytest.approx(-std.sync, abs=0.002)
    assert lines[100, -108:-54].mean() == pytest.approx(0, abs=0.002)

    picture = np.convolve(lines[100], np.ones(25) / 25, "same")  # without SECAM's carrier
    start, end = crossings(picture, 0.5)
    assert start == pytest.approx(max(9.4 if std.lines == 525 or norm == "PAL-N" else 10.5, std.left_us), abs=0.1)
    assert 1e6 / std.line_hz - end == pytest.approx(1.5, abs=0.1)
    assert window(lines[100], 20, 50).mean() == pytest.approx(1, abs=0.003)


@pytest.mark.parametrize("norm, progressive", [("NTSC", False), ("PAL", False), ("PAL-60", False), ("SECAM", False),
                                               ("NTSC", True), ("PAL", True)])
def test_vertical_sync(norm, progressive):
    std = standard(norm)
    lines = lines_of(norm, encode(norm, options="scan=progressive" * progressive))
    widths = (lines.reshape(2 * len(lines), -1) < -0.9 * std.sync).sum(axis=1) / PER_US + 0.2
    names = {0: "-", 2: "e", 5: "H", 27: "B"}
    got = "".join(names[round(width)] for width in widths)
    if std.lines == 525:
        first = "e" * 6 + "B" * 6 + "e" * 6 + "H-" * 253
        frame = first if progressive else first + "H" + "e" * 6 + "B" * 6 + "e" * 6 + "-" + "H-" * 253
    else:
        start = "B" * 5 + "e" * 5
        frame = start + "H-" * 304 + "H" + "e" * 5 if progressive else (
            start + "H-" * 305 + "e" * 5 + start + "-" + "H-" * 304 + "H" + "e" * 5)
    assert got == frame * (4 if progressive else 2)


@pytest.mark.parametrize("norm", QAM)
def test_burst_levels_and_colour_vectors(norm):
    std = standard(norm)
    lines = lines_of(norm, encode(norm))
    for row in (100, 101, 400, std.lines + 100):
        swing = np.conj if std.pal and row % 2 else np.array
        burst = tone(lines, row, std.burst_us + 0.4, std.burst_us + 1.8, std.fsc)[1]
        assert swing(burst) == pytest.approx(std.burst * np.exp(1j * np.radians(135 if std.pal else 180)), abs=0.002)
        for k in range(8):
            level, uv = tone(lines, row, *bar_us(std, k), std.fsc)
            assert level == pytest.approx(std.setup + (1 - std.setup) * synth.LUMA[k], abs=0.002)
            assert swing(uv) == pytest.approx((1 - std.setup) * synth.UV[k], abs=0.003)

    porch = window(lines[100], 5, 8.9)
    analytic = np.fft.ifft(np.fft.fft(porch, 2048) * 2 * (np.arange(2048) < 1024))[:len(porch)]
    start, end = 5 + crossings(abs(analytic), std.burst / 2)[[0, -1]]
    assert start == pytest.approx(std.burst_us, abs=0.05)
    assert (end - start) * std.fsc / 1e6 == pytest.approx(std.burst_cycles, abs=0.3)


def test_ntsc_bars_have_the_published_angles():
    lines = lines_of("NTSC", encode("NTSC"))
    vectors = np.array([tone(lines, 100, *bar_us(standard("NTSC"), k), synth.FSC_358)[1] for k in range(1, 7)])
    assert np.degrees(np.angle(vectors)) % 360 == pytest.approx(BAR_DEGREES, abs=0.3)
    assert 200 * abs(vectors) == pytest.approx([62.1, 87.7, 81.9, 81.9, 87.7, 62.1], abs=0.5)  # IRE, peak to peak


@pytest.mark.parametrize("norm, blanked", [
    ("NTSC", [(1, 9), (264, 272), (526, 534), (789, 797)]),
    ("PAL", [(1, 6), (310, 318), (622, 630), (936, 944), (1248, 1250)]),  # the four-field sequence of BT.470
])
def test_burst_blanking(norm, blanked):
    silent = np.ptp(window(lines_of(norm, encode(norm)), 6, 7.5), axis=1) < 0.05
    assert list(np.flatnonzero(silent) + 1) == [line for first, last in blanked for line in range(first, last + 1)]


def test_secam_frequencies_and_bell():
    lines = lines_of("SECAM", encode("SECAM"))

    def measure(row, start_us, end_us):
        wave = window(lines[row], start_us, end_us)
        steps = np.diff(wave)
        hz = np.arccos(steps[6:-6] @ (steps[:-12] + steps[12:]) / (2 * steps[6:-6] @ steps[6:-6])) * RATE / (12 * np.pi)
        level, vector = tone(lines, row, start_us, end_us, hz)
        return hz, abs(vector), level

    rests = [measure(row, 7, 9.5)[0] for row in range(100, 104)]
    assert rests == pytest.approx([4_406_250, 4_250_000] * 2, abs=2000)
    for k in range(8):
        red, blue = synth.RGB[k, 0] - synth.LUMA[k], synth.RGB[k, 2] - synth.LUMA[k]
        for row, wanted in ((100, 4_406_250 - 280e3 * 1.902 * red), (101, 4_250_000 + 230e3 * 1.505 * blue)):
            hz, amplitude, level = measure(row, *np.add(bar_us(standard("SECAM"), k), (0, 0 if k < 7 else -0.5)))
            f = wanted / 4.286e6 - 4.286e6 / wanted
            assert hz == pytest.approx(wanted, abs=4000)
            assert amplitude == pytest.approx(0.115 * abs((1 + 16j * f) / (1 + 1.26j * f)), rel=0.04)
            assert level == pytest.approx(synth.LUMA[k], abs=0.004)


@pytest.mark.parametrize("format, dtype, blanking, span, rate", [
    ("u8", "u1", 66, 140, 28_636_363), ("s8", "i1", -62, 140, 13_500_000), ("u16le", "<u2", 16896, 35840, 17_897_727),
    ("s16le", "<i2", -15872, 35840, 125_000_000), ("f32le", "<f4", 0, 0.7, 33_333_333)])
def test_formats_and_rates(format, dtype, blanking, span, rate):
    wave = (np.frombuffer(encode("PAL", frames=3, caps=f"format={format},rate={rate}"), dtype) - float(blanking)) / span
    assert len(wave) == -(-rate * 3 // 25)
    start = (2 * 625 + 100) * 64e-6

    def mean(from_us, to_us):
        return wave[round((start + from_us / 1e6) * rate):round((start + to_us / 1e6) * rate)].mean()

    assert [mean(0.5, 4.2), mean(8.5, 10), mean(11.5, 15)] == pytest.approx([-3 / 7, 0, 0.75], abs=0.005)
    assert mean(-0.5, 0.5) == pytest.approx(-3 / 14, abs=0.02)


@pytest.mark.parametrize("norm, height, top_first, wanted", [
    ("NTSC", 480, False, [335, 73]), ("NTSC", 486, False, [333, 71]), ("NTSC", 480, True, [73, 336]),
    ("PAL", 576, True, [73, 386]), ("PAL", 576, False, [385, 73])])
def test_rows_go_to_their_lines_in_time_order(norm, height, top_first, wanted):
    y = np.zeros((height, 720))
    y[100], y[101] = 0.5, 1
    order = f"interlaced=true top-field-first={top_first}"
    levels = window(lines_of(norm, encode(norm, (y, np.zeros((height, 360))), 1, order=order)), 20, 50).mean(axis=1)
    assert list(np.argsort(levels)[-2:] + 1) == wanted


@pytest.mark.parametrize("caps", ["format=RGB,width=1280,height=720,framerate=50/1", "format=I420,framerate=10/1",
                                  "format=UYVY,width=720,height=576,framerate=25/1"])
def test_any_picture_keeps_its_colour_and_length(caps):
    frames = int(caps.split("framerate=")[1].split("/")[0]) // 5
    lines = lines_of("PAL", gst.output_of(f"videotestsrc pattern=red num-buffers={frames} ! video/x-raw,{caps} ! "
                                          f"cxencode norm=PAL ! video/x-analog,format=f32le,rate={RATE}")[0])
    assert len(lines) == 5 * 625
    assert tone(lines, 100, 20, 50, synth.FSC_443) == pytest.approx((0.299, synth.UV[5] / 0.75), abs=0.012)
