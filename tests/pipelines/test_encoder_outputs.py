"""cxencode's other outputs and its controls, measured on the waveform."""

import numpy as np
import pytest

import gst
import pictures
import synth
from encoded import DATASHEET, RATE, assert_datasheet_bars, bar_us, encode, lines_of, standard, tone, window


def channels(norm, layout, count, **arguments):
    data = encode(norm, frames=1, caps=f"format=f32le,rate={RATE},layout={layout}", **arguments)
    return np.frombuffer(data, "<f4").reshape(-1, round(RATE / standard(norm).line_hz), count).transpose(2, 0, 1)


def bar_means(line, norm):
    return np.array([window(line, *bar_us(standard(norm), k)).mean() for k in range(8)])


@pytest.mark.parametrize("norm", DATASHEET)
def test_bars_match_the_datasheet(norm):
    volts = np.frombuffer(encode(norm, frames=1, options="pattern=color-bars"), "<f4")
    assert_datasheet_bars(norm, volts, RATE, lambda k: bar_us(standard(norm), k))


@pytest.mark.parametrize("norm", ["NTSC", "PAL", "SECAM"])
def test_s_video_is_composite_taken_apart(norm):
    (y, c), (composite,) = channels(norm, "yc", 2), channels(norm, "composite", 1)
    assert np.ptp(window(y[100], 5.5, 8.5)) < 0.002 and abs(window(c[100], 0, 5)).max() < 0.002
    assert abs(window(y + c - composite, 24.5, 28)).max() < 0.004


@pytest.mark.parametrize("norm", ["NTSC", "PAL"])
def test_component_and_scart_levels(norm):
    y, pb, pr = channels(norm, "ypbpr", 3)[:, 100]
    assert window(y, 1, 4).mean() == pytest.approx(-0.3, abs=0.001) and abs(window(np.stack([pb, pr]), 0, 8)).max() < 0.001
    assert bar_means(y, norm) == pytest.approx(0.7 * synth.LUMA, abs=0.002)
    assert bar_means(pb, norm) + 1j * bar_means(pr, norm) == pytest.approx(0.7 * synth.CHROMA, abs=0.002)
    composite, *rgb, fast_blanking = channels(norm, "scart-fb", 5)[:, 100]
    assert np.array([bar_means(each, norm) for each in rgb]).T == pytest.approx(0.7 * synth.RGB, abs=0.003)
    assert abs(window(composite - channels(norm, "composite", 1)[0, 100], 0, 14)).max() < 0.01
    assert abs(window(np.stack(rgb), 0, 8)).max() < 0.001 and fast_blanking.min() > 0.69


@pytest.mark.parametrize("norm, fps, rate, total, lines, start, width, shown, broad", [
    ("480p", "60000/1001", 27_000_000, 858, 525, 122, 720, [(43, 522)], [(7, 12)]),
    ("576p", "50/1", 27_000_000, 864, 625, 132, 720, [(45, 620)], [(1, 5)]),
    ("720p", "60/1", 74_250_000, 1650, 750, 260, 1280, [(26, 745)], [(1, 5)]),
    ("720p", "50/1", 74_250_000, 1980, 750, 260, 1280, [(26, 745)], [(1, 5)]),
    ("1080i", "30/1", 74_250_000, 2200, 1125, 192, 1920, [(21, 560), (584, 1123)], [(1, 5), (564, 568)])])
def test_progressive_and_hd_rasters(norm, fps, rate, total, lines, start, width, shown, broad):
    def numbers(ranges):
        return [line for first, last in ranges for line in range(first, last + 1)]

    data, log = gst.output_of(f"videotestsrc num-buffers=1 pattern=red ! video/x-raw,format=RGB,framerate={fps} ! "
                              f"cxencode norm={norm} ! video/x-analog,format=f32le")
    assert f"rate=(int){rate}, layout=(string)ypbpr" in log
    y, pb, pr = np.frombuffer(data, "<f4").reshape(lines, total, 3).transpose(2, 0, 1)
    red, blue = (0.2126, 0.0722) if width > 720 else (0.299, 0.114)
    assert [each[100, 600] for each in (y, pb, pr)] == pytest.approx([0.7 * red, -0.35 * red / (1 - blue), 0.35], abs=0.002)
    assert list(np.flatnonzero(pr[100] > 0.2)[[0, -1]]) == [start, start + width - 1]
    assert list(np.flatnonzero(pr[:, 600] > 0.2) + 1) == numbers(shown)
    assert list(np.flatnonzero(y[:, 600] < -0.29) + 1) == numbers(broad)
    assert [y[100, -20], y[100, 0], y[100, 20]] == pytest.approx([-0.3, 0, 0.3] if width > 720 else [0.7 * red, -0.15, -0.3], abs=0.002)
    if norm == "1080i":
        assert list(np.flatnonzero(y[:, total // 2 + 20] > 0.29) + 1) == numbers([(1, 6), (563, 568)])


def test_interlaced_pictures_become_progressive_field_by_field():
    head = pictures.source([pictures.rows([235, 16] * 288, 720)], order="bottom")
    y = np.frombuffer(gst.output_of(f"{head} ! cxencode norm=576p ! video/x-analog,format=f32le")[0], "<f4").reshape(2, 625, 864, 3)
    assert abs(y[:, 50:600, 400, 0] - [[0], [0.7]]).max() < 0.002


@pytest.mark.parametrize("norm, lines", [("240p", 262), ("288p", 312)])
def test_console_norms(norm, lines):
    data = gst.output_of(f"videotestsrc num-buffers=3 ! cxencode norm={norm} ! video/x-analog,rate=27000000")[0]
    assert len(data) == 3 * lines * (1716 if lines == 262 else 1728)


def test_picture_controls():
    lines = lines_of("PAL", encode("PAL", frames=1, options="hue=40 saturation=0.5 contrast=0.8 brightness=0.1"))
    for row, swing in ((100, np.array), (101, np.conj)):
        level, uv = np.array([tone(lines, row, *bar_us(standard("PAL"), k), synth.FSC_443) for k in range(8)]).T
        chroma = swing(uv).real / 0.8721 + 1j * swing(uv).imag / 1.23
        assert level.real == pytest.approx(0.1 + 0.8 * synth.LUMA, abs=0.003)
        assert chroma == pytest.approx(0.5 * synth.CHROMA * np.exp(1j * np.radians(40)), abs=0.003)
    lines = lines_of("PAL", encode("PAL", frames=1, options="coring=0.25 chroma-coring=0.1 brightness=0"))
    red, blue = (tone(lines, 100, *bar_us(standard("PAL"), k), synth.FSC_443) for k in (5, 6))
    assert (red[0], *blue) == pytest.approx((0, 0, synth.UV[6].real), abs=0.003)
    assert window(lines_of("PAL", encode("PAL", frames=1, options="brightness=-1 saturation=0"))[100], 11, 62).min() > -0.13


def response(mhz, options, chroma=False, layout="composite"):
    """Of a tone in luma, or in Cb."""
    wave = np.tile(0.2 * np.sin(2 * np.pi * mhz / 13.5 * np.arange(720)), (576, 1))
    planes = (0.5 + wave * (not chroma), wave[:, ::2] * chroma + 0j)
    lines = channels("PAL", layout, 1 if layout == "composite" else 3, planes=planes, options=options)[int(chroma)]
    return tone(lines, 100, 20, 50, mhz * 1e6)[1] / 0.14


def test_filters():
    assert [abs(response(mhz, "")) for mhz in (1, 3, 5)] == pytest.approx([1, 1, 1], abs=0.01)
    assert abs(response(3.375, "peaking=6")) == pytest.approx(2, abs=0.02)
    assert [abs(response(mhz, "cross-color-reduction=true")) for mhz in (1, 4.43)] == pytest.approx([1, 0], abs=0.03)
    for ns in (-250, 30):
        assert response(1, f"luma-delay={ns}") / response(1, "") == pytest.approx(np.exp(-2j * np.pi * ns / 1000), abs=0.01)
    for mhz in (0.6, 1.3, 2):
        assert abs(response(mhz, f"chroma-bandwidth={mhz}", True, "ypbpr")) == pytest.approx(0.707, abs=0.04)


@pytest.mark.parametrize("pattern, wanted", [("blue-field", (synth.LUMA[6], synth.UV[6])), ("black-burst", (0, 0))])
def test_patterns(pattern, wanted):
    lines = lines_of("PAL", encode("PAL", frames=1, options=f"pattern={pattern}"))
    assert tone(lines, 100, 15, 60, synth.FSC_443) == pytest.approx(wanted, abs=0.003)
    assert abs(tone(lines, 100, 6, 7.4, synth.FSC_443)[1]) == pytest.approx(3 / 14, abs=0.003)


@pytest.mark.parametrize("caps", ["format=v210,width=720,height=576", "format=ARGB64,width=333,height=201", "format=Y41B",
                                  "format=I420,width=719,height=575", "format=NV12,width=720,height=576,colorimetry=bt709"])
def test_unusual_pictures(caps):
    lines = lines_of("PAL", gst.output_of(f"videotestsrc pattern=red num-buffers=1 ! video/x-raw,{caps} ! cxencode norm=PAL ! "
                                          f"video/x-analog,format=f32le,rate={RATE}")[0])
    assert tone(lines, 100, 20, 50, synth.FSC_443) == pytest.approx((0.299, synth.UV[5] / 0.75), abs=0.012)


def test_hd_is_refused_on_composite():
    assert "Set output=ypbpr" in gst.launch("videotestsrc ! cxencode norm=720p output=composite ! fakesink").text
