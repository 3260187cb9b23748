"""cxflicker and cxoverscan."""

from pathlib import Path

import numpy as np
import pytest

import gst
from pictures import extent, photograph, rows, through

MODES = ["2-line", "3-line", "4-line", "5-line", "adaptive"]
STRIPES = rows([235, 16] * 48)
FORMATS = ("I420 YV12 Y42B NV12 NV21 NV16 YUY2 UYVY YVYU AYUV I420_10LE I422_10LE Y444_10LE BGRx RGBx xRGB xBGR BGRA RGBA "
           "ARGB ABGR RGB BGR GBR GBR_10LE RGB16 RGB15").split()


def field_difference(plane):
    return abs(plane[0::2] - plane[1::2]).mean()


@pytest.mark.parametrize("mode", MODES)
def test_flicker_falls_by_20_db(mode):
    for pattern in (STRIPES, rows([130, 120] * 48)):
        for order in (None, "top"):
            y = through(f"cxflicker flicker={mode}", pattern, pattern, order=order)[0]
            assert field_difference(y) < field_difference(pattern) / 10 and abs(y.mean() - pattern.mean()) < 1


@pytest.mark.parametrize("mode, taps", zip(MODES, ([1, 1], [1, 2, 1], [1, 3, 3, 1], [1, 4, 6, 4, 1], [1, 2, 1])))
def test_a_thin_line_is_spread_over_both_fields(mode, taps):
    column = through(f"cxflicker flicker={mode}", rows([16] * 20 + [208] + [16] * 19), format="I422_10LE")[0][:, 50] - 16
    assert column[abs(column) > 0.5] == pytest.approx(192 * np.array(taps) / sum(taps), abs=0.5)


@pytest.mark.parametrize("name", ["camera", "astronaut", "coffee"])
def test_adaptive_keeps_more_of_a_photograph(name):
    picture = np.round(photograph(name))
    adaptive, fixed = (np.std(through(f"cxflicker flicker={mode}", picture)[0] - picture) for mode in ("adaptive", "3-line"))
    assert adaptive < 0.9 * fixed


@pytest.mark.parametrize("via", ["Y444", "UYVY", "BGRx"])
def test_luma_and_chroma_are_set_apart(via):
    frame = (rows([140, 110] * 24), rows([140, 116] * 24), rows([128] * 48))
    convert = "videoconvert dither=none chroma-mode=none ! video/x-raw,format="
    for luma, chroma, wanted in (("3-line", "off", [0, 24]), ("off", "3-line", [30, 0])):
        y, cb, _ = through(f"{convert}{via} ! cxflicker flicker={luma} chroma-flicker={chroma} ! {convert}Y444,colorimetry=bt601", frame)
        assert [field_difference(y), field_difference(cb)] == pytest.approx(wanted, abs=2)


def test_moving_interlaced_fields_are_not_blended():
    moved = STRIPES.copy()
    moved[:, 64:] = 251 - moved[:, 64:]
    y = through("cxflicker flicker=5-line", STRIPES, moved, order="top")[0]
    assert field_difference(y[:, :64]) < 1 and np.array_equal(y[:, 64:], moved[:, 64:])


@pytest.mark.parametrize("format, order", [("Y444", None), ("I420", "top"), ("I422_10LE", "bottom")])
@pytest.mark.parametrize("settings, left, top, width, height", [
    ("overscan=10", 5, 5, 90, 90), ("overscan-x=25 overscan-y=3.3", 12.5, 1.65, 75, 96.7),
    ("overscan=20 position-x=-7 position-y=4", 3, 14, 80, 80)])
def test_size_and_position(settings, left, top, width, height, format, order):
    y, _, cr = through(f"cxoverscan {settings}", (rows([216] * 240, 360), rows([128] * 240, 360), rows([228] * 240, 360)),
                       format=format, order=order)
    assert extent(y[120] - 16) == pytest.approx((3.6 * left, 3.6 * (left + width)), abs=0.1)
    assert extent(y[:, 180] - 16) == pytest.approx((2.4 * top, 2.4 * (top + height)), abs=0.6 if order else 0.1)
    assert extent(cr[len(cr) // 2] - 128) == pytest.approx(np.array([left, left + width]) * cr.shape[1] / 100, abs=0.3)


@pytest.mark.parametrize("percent", [10, 25])
def test_no_aliasing_and_a_flat_passband(percent):
    def amplitude(frequency, axis):
        wave = rows(126 + 100 * np.cos(2 * np.pi * frequency * np.arange(256)), 256)
        y = through(f"cxoverscan overscan={percent}", wave.T if axis else wave, format="Y444_10LE")[0]
        return y[48:208, 48:208].std() * 2**0.5 / 100

    limit = 0.5 * (1 - percent / 100)
    for axis in (0, 1):
        assert amplitude(0.45 * limit, axis) == pytest.approx(1, abs=0.03)
        assert max(amplitude(limit + 0.02, axis), amplitude(0.49, axis)) < 0.02


def test_interlaced_fields_stay_apart_and_in_place():
    y = through("cxoverscan overscan=17", STRIPES, order="top")[0][12:84, 20:108]
    assert (y[0::2] == 235).all() and (y[1::2] == 16).all()
    ramp = through("cxoverscan overscan=25", rows(16 + 2 * np.arange(96)), format="Y444_10LE", order="top")[0][28:68, 64]
    assert ramp == pytest.approx(16 + 2 * ((np.arange(28, 68) + 0.5 - 12) / 0.75 - 0.5), abs=0.3)


def test_every_format_keeps_its_colours():
    """The stock converter reads the result. The height is odd on purpose."""
    for format in FORMATS:
        data = gst.output_of(f"videotestsrc num-buffers=1 pattern=solid-color foreground-color=0xffc04020 ! video/x-raw,format={format},"
                             "width=100,height=67 ! cxflicker ! cxoverscan overscan=20 border-color=0xff2060a0 ! videoconvert "
                             "dither=none ! video/x-raw,format=RGB")[0]
        rgb = np.frombuffer(data, "u1").reshape(67, 100, 3).astype(int)
        assert abs(rgb[12:55, 16:84] - (192, 64, 32)).max() <= 7, format
        assert abs(rgb[[0, 66, 30, 30], [50, 50, 0, 99]] - (32, 96, 160)).max() <= 7, format


@pytest.mark.parametrize("format, mode", [("BGRx", "progressive"), ("RGBA", "progressive"), ("xRGB", "interleaved")])
def test_packed_pixels_come_out_as_planes_do(format, mode):
    Path("noise").write_bytes(np.random.default_rng(1).bytes(3 * 92 * 54))
    convert = "videoconvert dither=none ! video/x-raw,format="
    packed, planar = (gst.output_of(f"filesrc location=noise ! rawvideoparse format=gbr width=92 height=54 interlaced={mode != 'progressive'} ! "
                                    f"{convert}{via} ! cxflicker ! cxoverscan overscan=13 position-x=3 ! {convert}RGB")[0] for via in (format, "GBR"))
    assert packed == planar and len(set(packed)) > 150


@pytest.mark.parametrize("format", ["xRGB", "BGRx"])
def test_a_spare_byte_is_opaque(format):
    """The stock converter takes it for alpha."""
    for element in ("cxoverscan overscan=10", "cxflicker", "cxflicker flicker=3-line", "cxflicker chroma-flicker=off", "cxprocamp hue=20",
                    "cxscale ! video/x-raw,width=80,height=50"):
        data = gst.output_of(f"videotestsrc num-buffers=1 ! video/x-raw,format={format},width=100,height=60 ! {element}")[0]
        assert set(data[format.index("x")::4]) == {255}, element


def test_eight_bits_are_calmed_as_ten_are():
    picture = np.round(photograph())
    eight, ten = (through("cxflicker", picture, format=format)[0] for format in ("Y444", "Y444_10LE"))
    assert abs(eight - ten).max() <= 1 < abs(eight - picture).max()


def test_neutral_settings_change_nothing():
    noise = np.random.default_rng(1).integers(0, 256, (48, 64)).astype(float)
    assert np.array_equal(through("cxflicker flicker=off ! cxoverscan", noise)[0], noise)
