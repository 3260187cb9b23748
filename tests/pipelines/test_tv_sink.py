"""cxtvsink on the model of the CX25874."""

import re
from pathlib import Path

import numpy as np
import pytest

import gst
import pictures
import synth
from encoded import DATASHEET, assert_datasheet_bars, standard

RATE = 28_636_363
GREY = "videotestsrc num-buffers=4 pattern=solid-color foreground-color=0xffc0c0c0"
BARS = (pictures.rows(np.repeat(16 + 219 * synth.LUMA, 90), 576).T, *(pictures.rows(np.repeat(128 + 224 * part, 90), 576).T
                                                                    for part in (synth.CHROMA.real, synth.CHROMA.imag)))


def show(head, settings="", options=""):
    """The sink's last report."""
    result = gst.launch(f"{head} ! cxtvsink device=virtual{options}:tv.s16 sync=false {settings}")
    assert result.returncode == 0 and "WARNING" not in result.text, result.text[-2000:]
    return gst.parse_caps(re.findall(r"cx-tv, [^;]*", result.text)[-1])


def volts():
    return (pictures.samples("tv.s16") + 15872.0) / 51200


def seen():
    return gst.decode(Path("tv.s16"))


def place(frame):
    """Left, right, top and bottom, in percent."""
    return [100 * edge / size for profile, size in ((frame.y[240], 720), (frame.y[:, 360], frame.height)) for edge in pictures.extent(profile)]


@pytest.mark.parametrize("norm", ["NTSC", "PAL", "SECAM", "NTSC-443", "PAL-M", "PAL-Nc", "PAL-60"])
def test_ten_percent_smaller_and_centred(norm):
    report = show(GREY, f"norm={norm} overscan=10")
    frames = seen()
    assert frames.norms == [norm] and frames.sampling == ("s16le", RATE)
    assert len(volts()) / RATE == pytest.approx(8 * standard(norm).field_seconds, abs=1e-4)
    assert place(frames[1]) == pytest.approx([5, 95, 5, 95], abs=0.4)
    assert (report["flicker"], report["pll-locked"]) == ("chip", "true") and report["overscan"] in ("chip", "both")


@pytest.mark.parametrize("caps, settings, wanted, jobs", [
    ("width=320,height=240", "norm=NTSC overscan=13", [7.4, 92.6, 6.5, 93.5], {}),
    ("width=320,height=200,pixel-aspect-ratio=5/6", "norm=PAL overscan=4", [2, 98, 2, 98], {"enlarging": "software"}),
    ("width=1024,height=768", "norm=PAL overscan-x=20 overscan-y=6", [10, 90, 3, 97], {"width": "1024"}),
    ("width=800,height=600", "norm=NTSC overscan=25 position-x=5 position-y=-8", [17.5, 92.5, 4.5, 79.5], {"width": "800"}),
    ("width=1280,height=720", "norm=PAL overscan=10", [5, 95, 15.5, 84.5], {"width": "720"}),
    ("width=1280,height=720", "norm=PAL overscan=10 force-aspect-ratio=false", [5, 95, 5, 95], {}),
    ("width=720,height=480,interlace-mode=interleaved", "norm=NTSC overscan=10 flicker=3-line", [5, 95, 5, 95],
     {"interlaced": "true", "overscan": "software", "flicker": "software"}),
    ("width=640,height=480", "rom-mode=1", [9.4, 90.6, 8.3, 91.7], {"h-total": "944", "overscan": "chip", "norm": "PAL"})])
def test_sizes_and_who_does_the_work(caps, settings, wanted, jobs):
    report = show(f"{GREY} ! video/x-raw,{caps}" + ",pixel-aspect-ratio=1/1" * ("pixel" not in caps), settings)
    assert place(seen()[1]) == pytest.approx(wanted, abs=1 if "320" in caps else 0.5)
    assert report.items() >= jobs.items()


@pytest.mark.parametrize("norm, board, who", [("NTSC", "tv-ycbcr", "chip"), ("NTSC", "tv-rgb", "chip"), ("PAL", "tv-ycbcr", "software"),
                                              ("SECAM", "tv-ycbcr", "software"), ("PAL", "tv-rgb", "software")])
def test_hue_turns_the_colours(norm, board, who):
    chroma = []
    for hue in (0, -30):
        report = show("videotestsrc num-buffers=4 pattern=solid-color foreground-color=0xffd03030", f"norm={norm} board={board} hue={hue}")
        chroma.append(seen()[1].c[100:300, 100:260].mean())
    if who == "chip":  # which turns the subcarrier, and so U and V
        chroma = [0.8721 * each.real + 1.23j * each.imag for each in chroma]
    assert np.degrees(np.angle(chroma[1] / chroma[0])) == pytest.approx(-30, abs=1) and report["hue"] == who


@pytest.mark.parametrize("brightness, contrast, saturation, who", [(0.1, 0.7, 0.5, "chip"), (-0.3, 1.9, 1.4, "software")])
def test_other_picture_controls(brightness, contrast, saturation, who):
    head = pictures.source([(pictures.rows([104] * 576, 720), pictures.rows([150] * 576, 720), pictures.rows([110] * 576, 720))] * 3)
    report = show(head, f"brightness={brightness} contrast={contrast} saturation={saturation}")
    frame = seen()[1]
    assert frame.y[100:400, 200:500].mean() == pytest.approx(brightness + contrast * 88 / 219, abs=0.007)
    assert frame.c[100:400, 100:250].mean() == pytest.approx(saturation * (22 - 18j) / 224, abs=0.004)
    assert [report[job] for job in ("brightness", "contrast", "saturation")] == [who] * 3


@pytest.mark.parametrize("norm", DATASHEET)
@pytest.mark.parametrize("board", ["tv-ycbcr", "tv-rgb"])
def test_bars_match_the_datasheet(norm, board):
    bars = (np.where(np.arange(720) < 90, 235, BARS[0]), *BARS[1:])
    for head, pattern in ((pictures.source([bars] * 2), "off"), (GREY, "color-bars")):
        show(head, f"norm={norm} board={board} pattern={pattern} force-aspect-ratio=false")
        left = standard(norm).left_us
        assert_datasheet_bars(norm, volts(), RATE, lambda k: (left + (90 * k + 30) / 13.5, left + (90 * k + 65) / 13.5))


@pytest.mark.parametrize("mode", ["2-line", "3-line", "4-line", "5-line", "adaptive"])
def test_the_chips_flicker_filters(mode):
    def flicker(setting):
        show(pictures.source([pictures.rows([200, 50] * 288, 720)] * 3), f"flicker={setting}")
        y = seen()[1].y[100:400, 100:600]
        return abs(y[0::2] - y[1::2]).mean()

    assert flicker(mode) < 0.1 * flicker("off") and flicker("off") > 0.3


@pytest.mark.parametrize("norm, height, fps", [("NTSC", 480, "30000/1001"), ("PAL", 576, "25/1")])
@pytest.mark.parametrize("order", ["top", "bottom"])
@pytest.mark.parametrize("settings", ["", "overscan=10", "rom-mode"])
def test_fields_keep_their_order(norm, height, fps, order, settings):
    fields = 16 + 219 * synth.NUMBER_STEP * np.arange(10, 18).reshape(4, 2)
    frames = [pictures.rows(list(pair if order == "top" else pair[::-1]) * (height // 2), 720) for pair in fields]
    show(pictures.source(frames, order=order, fps=fps), f"rom-mode={int(norm == 'PAL')}" if settings == "rom-mode" else settings)
    assert synth.field_numbers(seen()) in (list(range(10, 18)), list(range(10, 17)) + [16])


def line(number, line_hz, from_us, to_us):
    return volts()[round((number / line_hz + from_us / 1e6) * RATE):round((number / line_hz + to_us / 1e6) * RATE)]


@pytest.mark.parametrize("output, wanted", [
    ("auto", [(0.209, 0.44), (0.209, 0), (0.31, 0.44), (0, 0)]), ("s-video", [(0, 0), (0.209, 0), (0.31, 0.44), (0, 0)]),
    ("ypbpr", [(0.66, 0), (0.209, 0), (0.31 - 0.118, 0), (0, 0)]), ("scart", [(0.7, 0), (0, 0), (0, 0), (0.209, 0.44)])])
def test_routing(output, wanted):
    """Red, as each DAC's mean and its carrier. Chroma rests on mid-scale, 0.31 V."""
    for dac, (mean, carrier) in zip("ABCD", wanted):
        show("videotestsrc num-buffers=1 pattern=red", f"norm=PAL output={output}", f",dac={dac}")
        wave = line(100, 15625, 20, 50)
        assert (wave.mean(), wave.std() * 2**0.5) == pytest.approx((mean, carrier), abs=0.008), dac


@pytest.mark.parametrize("settings, line_hz, clock, luma", [
    ("norm=480p", 27e6 / 858, 27_000_000, 0.299), ("norm=576p board=tv-rgb", 31250, 27_000_000, 0.299),
    ("norm=720p board=tv-rgb", 45000 / 1.001, 74_175_824, 0.2126), ("norm=1080i flicker=3-line", 33750 / 1.001, 74_175_824, 0.2126),
    ("output=vga board=tv-rgb", 25.175e6 / 800, 25_175_000, 0)])
def test_hd_and_vga(settings, line_hz, clock, luma):
    head = "videotestsrc num-buffers=1 pattern=red ! video/x-raw,format=RGB" + ",width=640,height=480" * (luma == 0)
    for dac, wanted in (("B", 0.7 * luma), ("A", 0.66 if luma else 0.7)):
        report = show(head, f"{settings} overscan=10", f",dac={dac}")
        assert line(300, line_hz, 10, 16).mean() == pytest.approx(wanted, abs=0.008)
    assert (int(report["pixel-clock"]), report["overscan"]) == (clock, "software")
    assert report["flicker"] == ("software" if "flicker" in settings else "none")


def test_filters_patterns_and_sleep():
    def measured(settings, mhz=3.4):
        wave = pictures.rows(126 + 30 * np.sin(2 * np.pi * mhz / 13.5 * np.arange(720)), 576).T
        show(pictures.source([wave], order="top"), settings)
        return line(100, 15625, 20, 50)

    plain = measured("")
    assert measured("peaking=3.2").std() / plain.std() == pytest.approx(10**(3.5 / 20), abs=0.03)
    assert measured("cross-color-reduction=true", 4.43).std() < 0.003
    assert abs(measured("luma-delay=150") + plain - 2 * plain.mean()).max() < 0.01  # half a cycle
    assert [measured(f"pattern={name}").mean() for name in ("blue-field", "black-burst")] == pytest.approx([0.06, 0], abs=0.003)
    measured("sleep=true")
    assert np.ptp(volts()) == 0


@pytest.mark.parametrize("loads, wanted", [("A", "Composite"), ("BC", "S-Video"), ("", "0")])
def test_attached_televisions(loads, wanted):
    assert show(GREY, options=f",loads={loads}")["connected"] == wanted


def test_a_board_file_moves_the_sockets_and_the_clocks():
    Path("my.board").write_text("[board]\n[encoder]\ncrystal=14318182\ntiming=slave\nhtotal-step=8\nframebuffer=RGB565\n"
                                "port=rgb565\ncomposite=D\ns-video=none\naddress=0x44\n")
    assert int(show(GREY, "board=my.board overscan=10")["h-total"]) % 8 == 0
    assert place(seen()[1]) == pytest.approx([5, 95, 5, 95], abs=0.4)
    assert "no s-video socket" in gst.launch("videotestsrc ! cxtvsink device=virtual board=my.board output=s-video").text


@pytest.mark.parametrize("keys, loads, connected, dac, wanted", [
    ("second-composite=D", "D", "Composite", "D", (0.209, 0.44)), ("composite=none\nsecond-s-video=DA", "AD", "S-Video", "A", (0.31, 0.44))])
def test_a_second_socket(keys, loads, connected, dac, wanted):
    Path("my.board").write_text(f"[board]\n[encoder]\n{keys}\n")
    assert show("videotestsrc num-buffers=1 pattern=red", "norm=PAL board=my.board", f",dac={dac},loads={loads}")["connected"] == connected
    wave = line(100, 15625, 20, 50)
    assert (wave.mean(), wave.std() * 2**0.5) == pytest.approx(wanted, abs=0.008)


@pytest.mark.parametrize("settings, words", [
    ("", "device=virtual"), ("device=virtual,chip=none:tv.s16", "No TV encoder answers"), ("device=virtual,chip=cx25871", "CX25871's"),
    ("device=virtual,fault=busy", "busy"), ("device=virtual,fault=pll", "PLL does not lock"), ("device=virtual,speed=2", "cannot use"),
    ("device=virtual:/dev/full", "No space left"), ("device=/dev/null display=/dev/null", "is no I2C bus"),
    ("device=/dev/i2c-999", "set display"), ("device=virtual board=generic", "has no TV encoder"),
    ("device=virtual,fault=nack@", "cannot use"),
    ("device=virtual norm=720p output=scart", "Set output=ypbpr"), ("device=virtual norm=PAL rom-mode=0", "is NTSC")])
def test_errors(settings, words):
    result = gst.launch(f"videotestsrc num-buffers=2 ! cxtvsink {settings}")
    assert result.returncode != 0 and words in result.text and not Path("tv.s16").exists()


def test_a_nack_in_mid_stream_keeps_the_signal_so_far():
    result = gst.launch("videotestsrc ! cxtvsink sync=false device=virtual,fault=nack@0.2:tv.s16")
    assert result.returncode != 0 and "stopped answering (NACK)" in result.text and 6 <= len(seen()) <= 10


def test_a_recording_beside_a_television_that_fails_is_whole():
    result = gst.launch("videotestsrc ! video/x-raw,format=I420,width=64,height=48 ! tee name=t ! queue ! jpegenc ! qtmux ! "
                        "filesink location=beside.mov t. ! queue ! cxtvsink sync=false device=virtual,fault=nack@0.2")
    assert result.returncode != 0 and re.search("ERROR.*stopped answering", result.text)
    assert gst.run("ffmpeg -v error -i beside.mov -f null -".split()).returncode == 0


def test_every_norm_on_offer_is_shown():
    offered = re.search(r"\n  norm .*?\n  \w", gst.run(["gst-inspect-1.0", "cxtvsink"]).text, re.S)[0]
    norms = dict(re.findall(r"\((\d+)\): (\S+)", offered))
    assert len(norms) >= 14
    for norm in norms.values():
        result = gst.launch(f"videotestsrc num-buffers=1 ! cxtvsink device=virtual sync=false norm={norm}")
        assert result.returncode == 0, norm


def test_a_lacking_control_is_reported():
    assert "cannot apply this peaking" in gst.launch("videotestsrc num-buffers=1 ! cxtvsink device=virtual norm=480p peaking=2").text
