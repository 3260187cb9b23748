"""The rasters beyond 480i and 576i, from cxencode and from the model of the CX25874, against the standards' numbers."""

import re
from pathlib import Path

import numpy as np
import pytest

import gst
import pictures
import synth
import vbi

HD = 74_250_000
MAKERS = ["cxencode", "cxtvsink"]
LINES_1080 = [(21, 560), (584, 1123)]


def colour(name="white", fps="30/1", count=1):
    return f"videotestsrc num-buffers={count} pattern={name} ! video/x-raw,format=RGB,width=64,height=36,framerate={fps}"


def show(head, settings, options=""):
    """The sink's last report, and its signal in volts."""
    result = gst.launch(f"{head} ! cxtvsink device=virtual{options}:tv.s16 sync=false force-aspect-ratio=false {settings}")
    assert result.returncode == 0 and "WARNING" not in result.text, result.text[-2000:]
    return gst.parse_caps(re.findall(r"cx-tv, [^;]*", result.text)[-1]), (pictures.samples("tv.s16") + 15872.0) / 51200


def luma(maker, head, settings, total, rate=HD):
    """In volts. Row n is line n + 1."""
    if maker == "cxtvsink":
        volts = show(head, settings, f",dac=B,rate={rate}")[1]
    else:
        volts = np.frombuffer(gst.output_of(f"{head} ! cxencode {settings} ! video/x-analog,format=f32le,rate={rate}")[0], "<f4")[::3]
    return volts[:len(volts) // total * total].reshape(-1, total)


def runs(flags):
    """The first and last of each run of true flags, counted from 1."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], flags, [0]])))
    return [(first + 1, last) for first, last in edges.reshape(-1, 2)]


def crossings(wave, level):
    at = np.flatnonzero((wave[:-1] < level) != (wave[1:] < level))
    return list(at + (level - wave[at]) / (wave[at + 1] - wave[at]))


def board(keys):
    Path("my.board").write_text("[board]\n[encoder]\n" + keys.replace(" ", "\n"))
    return "board=my.board"


SD_656 = "syncs=embedded port=ycbcr422 framebuffer=UYVY timing=slave"
HD_656 = "syncs=embedded port=ycbcr444-alt framebuffer=YUYV timing=slave"


# SMPTE 296M, and ITU-R BT.709 for 1125 lines: clocks in a line, and the lines with a picture.
@pytest.mark.parametrize("maker, norm, fps, keys, total, shown", [
    *((maker, *row) for maker in MAKERS for row in [
        ("720p50", "50/1", "", 1980, [(26, 745)]), ("1035i", "30/1", "", 2200, [(41, 557), (603, 1120)]),
        ("1080psf", "30/1", "", 2200, LINES_1080)]),
    ("cxencode", "1080psf", "25/1", "", 2640, LINES_1080), ("cxencode", "1080psf", "24/1", "", 2750, LINES_1080),
    ("cxtvsink", "720p", "60/1", HD_656, 1650, [(26, 745)]), ("cxtvsink", "1080i", "30/1", "pixel-delay=7", 2200, LINES_1080)])
def test_hd_rasters(maker, norm, fps, keys, total, shown):
    lines, sync, start, width, broad = (750, 40, 260, 1280, [260, 1540]) if "720" in norm else (1125, 44, 192, 1920, [132, 1012])
    y = luma(maker, colour("black", fps), f"norm={norm} brightness=1 {board(keys) if keys else ''}", total)
    assert len(y) == lines and runs(y[:, 600] > 0.02) == shown
    assert [y[100, -20], y[100, 20], y[100, 100], y[100, 600]] == pytest.approx([-0.3, 0.3, 0, 0.7], abs=0.006)
    around = y[:12].ravel()[10 * total - 100:]  # line 11
    assert crossings(around[:200], -0.15)[0] == pytest.approx(100 - sync, abs=0.5)
    assert crossings(around[:200], 0.15)[1] == pytest.approx(100 + sync, abs=0.5)
    assert crossings(y[100], 0.35) == pytest.approx([start - 0.5, start + width - 0.5], abs=0.5)
    assert runs(y[:, 600] < -0.29) == [(1, 5), (564, 568)][:len(shown)]
    assert crossings(y[2], -0.15)[:2] == pytest.approx(broad, abs=0.5)
    assert runs(y[:, total // 2 + 20].clip(0.29, 0.31) == y[:, total // 2 + 20]) == [(1, 6), (563, 568)] * (lines == 1125)


@pytest.mark.parametrize("maker", MAKERS)
@pytest.mark.parametrize("order", ["bottom", "top"])
def test_1035i_sends_the_earlier_field_first(maker, order):
    """Its top row is in the second field, so a picture with its bottom field first needs no resampling."""
    rows = np.where(np.arange(1035) % 2 == (order == "bottom"), 235, 16)
    rows[0] = 126 if order == "bottom" else rows[0]
    Path("frame").write_bytes(np.repeat(rows, 64).astype(np.uint8).tobytes() + b"\x80" * (64 * 1035))
    y = luma(maker, "filesrc location=frame ! rawvideoparse format=y42b width=64 height=1035 framerate=30/1 colorimetry=bt709 "
                    f"interlaced=true top-field-first={order == 'top'}", "norm=1035i", 2200)[:, 600]
    assert y[42:555] == pytest.approx(0.7, abs=0.006) and y[604:1118] == pytest.approx(0, abs=0.006)
    assert order == "top" or y[602] == pytest.approx(0.35, abs=0.006)


@pytest.mark.parametrize("maker", MAKERS)
@pytest.mark.parametrize("order", ["", "bottom"])
def test_both_segments_of_psf_show_one_moment(maker, order):
    """Each field of the source has its own level. Of an interlaced frame, the earlier field is shown."""
    levels = [60, 100, 140, 180]
    if order:
        head = pictures.source([pictures.rows(levels[i:i + 2][::-1] * 18, 64) for i in (0, 2)], order=order, fps="30/1")
    else:
        head = pictures.source([pictures.rows([level] * 36, 64) for level in levels], fps="60/1")
    seen = 16 + 219 / 0.7 * luma(maker, head, "norm=1080psf", 2200).reshape(2, 1125, -1)[:, [300, 863], 600]
    assert seen[:, 0] == pytest.approx(seen[:, 1], abs=1) and seen[1, 0] - seen[0, 0] > 35
    assert not order or seen[:, 0] == pytest.approx([60, 140], abs=1.5)


@pytest.mark.parametrize("maker", MAKERS)
@pytest.mark.parametrize("norm, fps, rate, total, lines, start_us, bit_us", [
    ("480p", "60000/1001", 27_000_000, 858, [41], 5.8, 0.963), ("720p", "60/1", HD, 1650, [24], 3.128, 0.782),
    ("1080i", "30/1", HD, 2200, [19, 582], 4.15, 1.038)])
def test_cgms_above_standard_definition(maker, norm, fps, rate, total, lines, start_us, bit_us):
    y = luma(maker, colour("black", fps), f"norm={norm} cgms={0x2C1}", total, rate)
    assert runs((y[:, total // 6:-total // 20] > 0.4).any(1)) == [(line, line) for line in lines]
    for line in lines:
        volts = y[line - 1, np.round((start_us + bit_us * (np.arange(22) + 0.5)) * rate / 1e6).astype(int)]
        bits = [int(each > 0.25) for each in volts]
        assert volts == pytest.approx(0.49 * np.array(bits), abs=0.01)
        assert bits[:16] == [1, 0] + [0x2C1 >> i & 1 for i in range(14)]
        remainder = 0x3F  # x^6 + x + 1, preset to ones, leaves nothing of a whole word
        for bit in bits[2:]:
            remainder = (remainder << 1 & 0x3F) ^ 3 * (remainder >> 5 ^ bit)
        assert remainder == 0


def test_hd_as_rgb_has_sync_on_each_colour():
    for dac, wanted in zip("ABC", (0.7, 0, 0)):
        line = show(colour("red", "60/1"), "norm=720p output=vga board=tv-rgb", f",dac={dac},rate={HD}")[1][100 * 1650:]
        assert line[[1630, 20, 600]] == pytest.approx([-0.3, 0.3, wanted], abs=0.006)


def test_720p_from_a_display_that_counts_in_eights():
    report, volts = show(colour(fps="60/1"), "norm=720p " + board("htotal-step=8"), ",dac=B,rate=74160000")
    assert (report["h-total"], report["pixel-clock"]) == ("1648", "74160000")
    assert runs(volts[:749 * 1648].reshape(-1, 1648)[:, 600] > 0.69) == [(26, 745)]


@pytest.mark.parametrize("norm, total, lines, rows, broad, hz", [
    ("240p", 1716, 262, 240, [(4, 6)], 315e6 / 88 - 30), ("288p", 1728, 312, 288, [(1, 3)], synth.FSC_443)])
def test_the_chip_sends_first_fields_only(norm, total, lines, rows, broad, hz):
    """Rows of black and white reach the screen as they are, in every field."""
    head = pictures.source([pictures.rows([235, 16] * (rows // 2), 720)] * 4, fps="60000/1001" if rows == 240 else "50/1")
    report, volts = show(head, f"norm={norm} force-aspect-ratio=true", ",rate=27000000")
    assert (report["interlaced"], report["v-total"], report["pixel-clock"]) == ("false", str(lines), "13500000")
    fields = volts[:4 * lines * total].reshape(4, lines, total)
    for field in fields:
        assert runs(field[:, 400] < -0.28) == broad and runs(field[:, 400] > 0.69) == [(23 + row, 23 + row) for row in range(0, rows, 2)]
    index = (np.arange(4)[:, None] * lines + 100) * total + np.arange(160, 205)
    burst = (volts[index] * np.hanning(45) * np.exp(-2j * np.pi * hz / 27e6 * index)).sum(1)
    assert abs(np.angle(burst / burst[0], deg=True)).max() < 2
    if norm == "240p":  # the subcarrier is inverted from field to field
        assert abs(fields[0, 100, 160:205] + fields[1, 100, 160:205]).max() < 0.01


def test_240p_keeps_its_colour_and_its_scan_through_the_decoder():
    show(colour("red", "60000/1001", 12), "norm=240p overscan=10")
    frame = gst.decode(Path("tv.s16"))[6]
    assert frame.caps["interlace-mode"] == "progressive" and pictures.extent(frame.y[:, 360]) == pytest.approx((24, 456), abs=2)
    assert (frame.y[240, 360], frame.c[240, 180]) == pytest.approx((0.299, -0.169 + 0.5j), abs=0.02)


def test_240p_sends_the_first_fields_captions_alone():
    first, second = bytes.fromhex("9420 9470 c8e5 942f"), bytes.fromhex("1520")
    Path("captions").write_bytes(b"".join(b"\x80" + first[i:i + 2] + b"\x00" + second for i in range(0, 8, 2)))
    show('filesrc location=captions ! rawvideoparse format=gray8 width=6 height=1 plane-strides="<6>" framerate=30000/1001 ! capssetter '
         "join=false replace=true caps=closedcaption/x-cea-608,format=s334-1a,framerate=30000/1001 ! queue ! c.caption "
         f"{colour('black', '30000/1001', 8)} ! cccombiner name=c schedule=false", "norm=240p")
    frames = vbi.records("filesrc location=tv.s16 ! cxsignalparse ! cxvbidec", 525)[0]
    assert b"".join(data for frame in frames for service, _, data in frame if service == "captions" and data != b"\x80\x80") == first


@pytest.mark.parametrize("settings", ["norm=NTSC", "norm=PAL overscan=10", "rom-mode=28"])
def test_bt656_gives_the_signal_of_separate_syncs(settings):
    head = "videotestsrc num-buffers=2 pattern=smpte75 ! video/x-raw,format=I420,interlace-mode=interleaved"
    report, embedded = show(head, f"{settings} {board(SD_656)}")
    separate = show(head, f"{settings} {board(SD_656.replace('embedded', 'separate'))}")[1]
    assert np.ptp(embedded) > 0.9 and abs(embedded - separate).max() < 0.004 and report["interlaced"] == "true"


def test_bt656_takes_progressive_pictures_without_its_reserved_codes():
    head = pictures.source([pictures.rows([255] * 576, 720)])
    report, volts = show(head, f"norm=PAL {board(SD_656)}", ",rate=27000000")
    plain = show(head, "norm=PAL rom-mode=29", ",rate=27000000")[1]
    assert (report["interlaced"], report["flicker"]) == ("true", "none")
    assert (plain - volts)[100 * 1728 + 800] == pytest.approx(0.7 / 219, abs=0.0005)


@pytest.mark.parametrize("key, setting, passes", [("", "", False), ("gpo=2", "", True), ("gpo=2", "gpo=5", False), ("", "gpo=6", True)])
def test_a_gpo_pin_switches_the_socket(key, setting, passes):
    assert (np.ptp(show(colour(), f"{board(key)} {setting}", ",enable=1")[1]) > 0.9) == passes


@pytest.mark.parametrize("keys, settings, words", [
    (SD_656, "norm=240p", "only 480i and 576i"), (SD_656, "norm=1080i", "only 480i and 576i"), (SD_656, "rom-mode=4", "28 or 29"),
    (HD_656, "", "only HD at 60 Hz"), (HD_656, "norm=720p50", "only HD at 60 Hz"), ("syncs=embedded", "", "only in YCbCr"),
    ("timing=master", "norm=720p", "timing master"), ("", "output=vga norm=288p", "below 480p"),
    ("", "norm=576p cgms=1", "cannot apply this cgms")])
def test_what_the_chip_cannot_do_is_named(keys, settings, words):
    assert words in gst.launch(f"{colour()} ! cxtvsink device=virtual sync=false {board(keys)} {settings}").text
