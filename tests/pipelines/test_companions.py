"""The virtual card with a CX25840, ADV7188 or TVP5040 in front of its BT.656 port."""

import re
from pathlib import Path

import numpy as np
import pytest

import card
import gst
import synth
import vbi

CHIPS = pytest.mark.parametrize("chip", ["cx25840", "adv7188", "tvp5040"])


def board(chip, decoder="", inputs="[input front]\npins=1\n"):
    Path("board.ini").write_text(f"[board]\n[decoder]\nchip={chip}\n{decoder}\n{inputs}")
    return "board=board.ini"


def playing(signal, *options):
    Path("tape.u8").write_bytes(synth.store(signal))
    return card.device(*options, file="tape.u8")


def refusal(properties, *options):
    return card.refusal(f"cxvideosrc device={card.device(*options)} {properties} num-buffers=1 ! fakesink")


@pytest.mark.parametrize("chip, input, norm", [
    ("cx25840", "composite0", "NTSC"), ("cx25840", "composite1", "PAL"), ("cx25840", "s-video", "NTSC"), ("cx25840", "ypbpr", "NTSC"),
    ("tvp5040", "composite1", "PAL"), ("tvp5040", "s-video", "NTSC"), ("tvp5040", "direct", "NTSC"),
    ("adv7188", "composite1", "PAL"), ("adv7188", "s-video", "NTSC"), ("adv7188", "ypbpr", "NTSC"), ("adv7188", "scart", "NTSC")])
def test_inputs(chip, input, norm):
    frames = card.record(card.device(), video=f"board=virtual-{chip} input={input} num-buffers=2")
    assert frames.norms == [norm] and "WARNING" not in frames.log
    assert card.stats("video").get("chip") == (None if input == "direct" else chip.upper().replace("40", "43", chip == "cx25840"))
    card.assert_bars(frames[0])
    if input in ("s-video", "ypbpr", "scart"):  # the multiburst has no false colour
        assert abs(card.pixels(frames[0])[1][250:280, 500:580]).max() < 0.01


@pytest.mark.parametrize("chip, norm, named", [
    ("cx25840", "PAL-M", False), ("cx25840", "NTSC-443", True), ("cx25840", "PAL-Nc", True), ("adv7188", "PAL-60", False),
    ("adv7188", "NTSC-M-JP", True), ("adv7188", "PAL-N", True), ("tvp5040", "NTSC-M-JP", True), ("tvp5040", "PAL-Nc", False)])
def test_standards_of_an_independent_signal(chip, norm, named):
    frames = card.record(playing(np.tile(synth.volts(norm, 8), 2)), video=f"board=virtual-{chip} num-buffers=2 {f'norm={norm}' * named}")
    assert frames.norms == [norm]
    card.assert_bars(frames[1], 0.02)


@pytest.mark.parametrize("chip", ["cx25840", "adv7188"])
def test_secam(chip):
    card.assert_bars(card.picture(f"board=virtual-{chip} input=composite2"), 0.04)


# Each decoder's step of hue, and of the others. The rest of the tolerance is half an 8-bit code, 0.65 degrees of a pale bar.
@pytest.mark.parametrize("decoder, degrees, step", [
    ("decoder=software", 0, 0), ("decoder=hardware", 0.7, 1 / 63), ("board=virtual-cx25840", 0.35, 1 / 128),
    ("board=virtual-adv7188", 0.7, 1 / 128), ("board=virtual-tvp5040", 1.4, 1 / 128)])
@pytest.mark.parametrize("hue, brightness, contrast, saturation", [(25, 0.1, 0.8, 0.6), (-40, -0.03, 1.1, 1.15)])
def test_the_same_controls_have_the_same_effect(hue, brightness, contrast, saturation, decoder, degrees, step):
    # Without noise the 8-bit converter rounds every burst alike, and by another angle in each capture.
    signal = np.tile(synth.volts("NTSC", 4), 4)
    where = playing(signal + synth.noise(len(signal), 0.012)) if "software" in decoder else None
    luma, chroma = card.bar_values(card.picture(f"{decoder} hue={hue} brightness={brightness} contrast={contrast} saturation={saturation}", where=where))
    usual_luma, usual_chroma = card.bar_values(card.picture(decoder, where=where))
    slope, offset = np.polyfit(usual_luma, luma, 1)
    gain = np.mean(chroma[1:7] / usual_chroma[1:7])
    assert np.degrees(np.angle(gain)) == pytest.approx(hue, abs=degrees / 2 + 0.65)
    assert offset == pytest.approx(brightness, abs=1 / 219)
    assert (slope, abs(gain)) == pytest.approx((contrast, saturation), abs=step / 2 + 0.006)


@pytest.mark.parametrize("properties, words", [
    ("board=virtual-tvp5040 noise-reduction=0.1", "TVP5040 has no control of noise-reduction.*cxenhance"),
    ("board=virtual-tvp5040 norm=SECAM", "TVP5040 cannot decode SECAM"), ("board=virtual-adv7188 coring=0.1", "no control of coring"),
    ("board=virtual-cx25840 overlay=rgb", "has no RGB"), ("board=virtual-cx25840 decoder=software", "gives no raw samples"),
    ("board=virtual-adv7188 component-levels=mii", "composite0 is not YPbPr"),
    ("board=virtual-cx25840 input=ypbpr component-levels=mii", "no control of component-levels.*saturation")])
def test_what_a_chip_lacks_is_refused(properties, words):
    assert re.search(words, refusal(properties))


@pytest.mark.parametrize("chip, wiring", [("cx25840", "scaler=decoder"), ("cx25840", "bus=vip\naddress=2"), ("tvp5040", "bus=vip"),
                                          ("adv7188", "clock=27mhz\naddress=0x21")])
def test_wirings_and_scaling(chip, wiring):
    frame = card.picture(board(chip, wiring), "format=YUY2,width=352,height=240")
    card.assert_bars(frame)
    assert abs(card.pixels(frame)[0][156, 44:-44] - (np.arange(44, 308) + 0.5) / 352).max() < 0.02


def test_swapped_chroma():
    frame = card.picture(board("cx25840", inputs="[input dvd]\ntype=ypbpr\npins=1,4,7\nswap-chroma=true"))
    assert abs(card.bar_values(frame)[1] - 1j * synth.CHROMA.conj()).max() < 0.012


# The ADV7188's table 44, in millivolts: black, white, the peak of Pb and Pr, and sync.
@pytest.mark.parametrize("levels, norm, black, white, peak, sync", [
    ("betacam", "NTSC", 0.075 * 714, 714, 467, 286), ("betacam-no-setup", "NTSC", 0, 714, 505, 286), ("mii", "PAL", 0.075 * 700, 700, 324, 300)])
def test_component_levels(levels, norm, black, white, peak, sync):
    """The virtual card's signal has SMPTE's levels, which the chip scales by their sync and then takes for these."""
    luma, chroma = card.bar_values(card.picture(f"board=virtual-adv7188 input=ypbpr component-levels={levels}", where=card.device(f"norm={norm}")))
    assert abs(luma - (synth.LUMA * 700 * sync / 300 - black) / (white - black))[:7].max() < 0.012
    assert abs(chroma - synth.CHROMA * 350 * sync / 300 / peak).max() < 0.012


def test_fast_lock_spares_a_field():
    def black_fields(settings):
        frames = card.record(card.device("fault=no-signal@0.15+0.1"), video=f"board=virtual-cx25840 norm=NTSC {settings} num-buffers=12 ! video/x-raw,format=GRAY8")
        return sum(frame.data[row * 720 + 40] < 128 for frame in frames for row in (100, 101))

    assert black_fields("") - 1 == black_fields("fast-lock=true") > 0


def test_scart_overlay():
    def false_colour(settings):
        return abs(card.pixels(card.picture(f"board=virtual-adv7188 input=scart comb=notch {settings}"))[1][250:280, 500:580]).mean()

    composite = false_colour("overlay=composite")
    assert composite > 0.05 and false_colour("overlay=rgb overlay-alpha=0.75") == pytest.approx(composite / 4, rel=0.15)


@CHIPS
@pytest.mark.parametrize("options, words", [
    ("fault=nack@0", "Cannot reach the .* Nothing answers at I2C address"), ("fault=i2c@0",  "holds the card's I2C bus low"),
    ("wrong", r"is no (CX25840|ADV7188|TVP5040)|refused a byte")])
def test_bus_errors_and_wrong_chips(chip, options, words):
    other = "chip=adv7188" if chip == "cx25840" else "chip=cx25840"
    assert re.search(words, refusal(board(chip), options.replace("wrong", other)))


def test_other_wirings_that_fail():
    assert "Nothing answers as VIP slave 1" in refusal(board("tvp5040", "bus=vip"), "chip=none")
    card.assert_bars(card.picture("board=virtual-adv7188 input=direct", where=card.device("chip=none")))


@pytest.mark.parametrize("chip, size", [("cx25840", 8000), ("cx25840", 0), ("tvp5040", 15000 - 1), ("tvp5040", 999)])
def test_cut_off_firmware(chip, size):
    Path("image").write_bytes(np.random.default_rng(3).bytes(size))
    assert "image is cut off" in refusal(board(chip, "firmware=image"))


def test_missing_firmware():
    assert re.search("no file nowhere.fw.*decodes nothing", refusal(board("tvp5040", "firmware=nowhere.fw")))
    frames = card.record(card.device(), video=f"{board('cx25840', 'firmware=nowhere.fw')} num-buffers=3")
    assert re.search("WARNING.*no file nowhere.fw.*TV sound", frames.log)
    card.assert_bars(frames[-1])


@pytest.mark.parametrize("text", ["/* v1 */\r\nunsigned char code[] = {\r\n" + "0x01, 0xA2, 0xb3,\r\n" * 1100 + "};", "1A2B3\n" * 1100], ids=["array", "words"])
def test_microcode_as_text(text):
    Path("code.h").write_text(text)
    card.assert_bars(card.picture(board("tvp5040", "firmware=code.h")))


@pytest.mark.parametrize("text, words", [
    ("[input a]\npins=9", "cannot take the input a"), ("[input a]\ntype=s-video\npins=1", "must be 2 different"),
    ("[input a]\npins=1\nmux=1", "a mux, or else pins"), ("[input a]\npins=1\n[bt656-out]\nsyncs=separate", "need the pins")])
def test_bad_boards(text, words):
    assert words in refusal(board("cx25840", inputs=text))


@pytest.mark.parametrize("chip, wiring", [("cx25840", ""), ("tvp5040", "interrupt-gpio=22"), ("adv7188", "interrupt-gpio=9")])
def test_lost_signal(chip, wiring):
    blue = chip != "tvp5040"
    frames = card.record(card.device("fault=no-signal@0.6+0.4"), video=f"{board(chip, wiring)} norm=NTSC blue-screen={blue} num-buffers=40")
    gaps = [frame for frame in frames if frame.gap]
    assert 9 <= len(gaps) <= 14 and card.stats("video")["signal-losses"] == 1 and card.missing_frames(frames, card.FRAME[525]) == 0
    assert abs(card.pixels(gaps[4])[1] - blue * synth.CHROMA[6]).max() < 0.01
    card.assert_bars(frames[-1])


def test_pictures_outlive_the_bus():
    frames = card.record(card.device("fault=nack@0.6"), video="board=virtual-adv7188 norm=NTSC num-buffers=30")
    assert frames.log.count("Pictures go on") in (1, 2) and not any(frame.gap for frame in frames)
    card.assert_bars(frames[-1])


@CHIPS
def test_a_new_standard_is_followed(chip):
    frames = card.record(playing(np.r_[np.tile(synth.volts("NTSC", 4), 6), np.tile(synth.volts("PAL", 8), 6)], "speed=1"), video=f"board=virtual-{chip} num-buffers=22")
    assert frames.norms[0] == "NTSC" and frames.norms[-1] == "PAL"
    card.assert_bars(frames[-1])


@CHIPS
def test_copy_protection_is_reported(chip):
    Path("tape.u8").write_bytes(gst.hacktv("pal", 16_000_000, 0.32, "--acp", sample_type="uint8"))
    card.record(card.device(file="tape.u8"), video=f"board=virtual-{chip} num-buffers=10")
    assert card.stats("video")["macrovision"] == 1


def test_letterbox_and_noise_of_the_adv7188():
    signal = np.tile(synth.volts("PAL", 8, detail=lambda us, row: (0.3 * (row >= 58) * (row <= 273), 0)), 2)
    card.record(playing(signal + synth.noise(len(signal), 0.02)), video="board=virtual-adv7188 num-buffers=12")
    stats = card.stats("video")
    assert (stats["letterbox-top"], stats["letterbox-bottom"], float(stats["snr"])) == pytest.approx((72, 72, 34), abs=2)


@CHIPS
def test_captions_through_the_host_port(chip):
    lines = card.record(card.device(), vbi=f"board=virtual-{chip} num-buffers=45")
    assert b"gst-cx virtual card" in b"".join(card.caption_bytes(frame) for frame in lines) and "gives only what it slices" in lines.log
    assert card.missing_frames(lines, card.FRAME[525]) == 0


@pytest.mark.parametrize("input", ["direct", "composite0"])
def test_captions_stay_on_their_frames(input):
    result = gst.launch(f"cxvideosrc device={card.device()} board=virtual-adv7188 input={input} num-buffers=35 ! ccextractor name=cc "
                        "! video/x-raw,format=GRAY8 ! filesink location=video cc.caption ! queue ! filesink location=captions async=false")
    assert result.returncode == 0, result.text[-2000:]
    flashes = np.flatnonzero(np.fromfile("video", "u1").reshape(-1, 480, 720)[:, 450, 300] > 128)
    first_fields = np.fromfile("captions", "u1").reshape(-1, 6)[:, 1:3] & 0x7F
    assert bytes(first_fields[flashes[-1] - 35]) == b"\x14\x25"


@pytest.mark.parametrize("chip, wiring, services", [("cx25840", "", {3}), ("adv7188", "", {3, 5}), ("tvp5040", "bus=vip", {1}), ("tvp5040", "", {1})])
def test_625_line_data_match_the_software_slicers(chip, wiring, services):
    def packets(settings):
        records = np.frombuffer(card.record(card.device("norm=PAL"), vbi=f"{settings} num-buffers=4 ! video/x-vbi-sliced")[-1].data, "u1")
        return {bytes(record[:33]) for record in records.reshape(-1, 48) if record[0] in services}  # without the frame's number

    found = packets(board(chip, wiring))
    assert found == packets("") and {record[0] for record in found} == services


def test_the_tvp5040_slices_nabts_in_place_of_teletext():
    sent = vbi.payload("nabts", 33, np.random.default_rng(2))
    signal, line = synth.volts("NTSC", 4), np.empty(1500)
    vbi.draw_525_teletext(line, vbi.Layout(525, synth.RATE, len(line), (), 0), "nabts", sent)
    for frame in range(2):  # on line 12
        signal[round((525 * frame + 11) * synth.RATE / synth.LINE_525) + 244:][:len(line)] += (line - 60) / 140
    where = playing(np.tile(signal, 4))
    for services, wanted in (("nabts", [("nabts", 12, sent)]), ("nabts+teletext", [])):
        frames, _ = vbi.records(f"cxvbisrc device={where} board=virtual-tvp5040 norm=NTSC services={services} num-buffers=4", 525)
        assert (frames or [[]])[-1] == wanted


def raw_lines(norm, n_words):
    """The TVP5040's pixel stream, with a line in each row, after pictures were captured beside it."""
    card.assert_bars(card.picture(f"{board('tvp5040', 'raw-vbi=true')} norm={norm}", where=card.device("bt656=dump")))
    return np.fromfile("dump", "u1").reshape(-1, n_words)


def test_raw_vbi_lies_where_the_standards_put_it():
    lines = raw_lines("NTSC", 1716)[:525]  # from line 4
    numbers = (np.arange(525) + 3) % 525 + 1
    assert (lines[:, :3] == [255, 0, 0]).all() and (lines[:, 272:275] == [255, 0, 0]).all()
    assert [bytes(lines[numbers == line][0, [3, 275]]).hex() for line in (10, 100, 270, 300)] == ["b6ab", "9d80", "f1ec", "dac7"]
    assert set(numbers[(lines[:, 276:280] == [0, 255, 255, 0x60]).all(1)]) == {*range(1, 22), *range(264, 285)}
    caps = {"width": "1436", "first-start": "21", "rate": "27000000", "offset": "248"}
    assert len(card.caption_bytes(gst.Frame(caps, 0, 0, 0, bytes(lines[numbers == 21][0, 280:])))) == 2


def test_raw_vbi_gives_what_the_tvp5040_cannot_slice():
    def packets(data):
        return {bytes(record[:33]) for record in np.frombuffer(data, "u1").reshape(-1, 48)}  # without the frame's number

    frame = raw_lines("PAL", 1728)[:625].tobytes()
    found = packets(gst.output_of("fdsrc blocksize=1001 ! video/x-bt656,lines=625 ! cxvbidec ! video/x-vbi-sliced", frame)[0])
    assert found == packets(card.record(card.device("norm=PAL"), vbi="num-buffers=2 ! video/x-vbi-sliced")[-1].data)
    assert {record[0] for record in found} == {1, 3, 5}


NEC = [9000, 4500] + [width for bit in f"{0x20DF10EF:032b}" for width in (560, 1690 if bit == "1" else 560)] + [560]


@pytest.mark.parametrize("text", [
    " ".join(f"{'+-'[i % 2]}{width}" for i, width in enumerate(NEC)) + " # timeout 200000\n+9000 -2250 +560",
    "\ufeff# a key\r\ncarrier 36000\r\n" + "".join(f"{('pulse', 'SPACE')[i % 2]} {width}\r\n" for i, width in enumerate(NEC)) +
    "timeout 150000\r\n9000 2250 560\r\n"], ids=["line", "mode2"])
def test_infrared_from_the_transmitter_to_the_receiver(text):
    where = "device=virtual board=virtual-cx25840"
    result = gst.launch(f"fdsrc ! cxirsink {where} cxirsrc {where} num-buffers=2 ! filesink location=seen async=false", text.encode())
    assert result.returncode == 0, result.text[-2000:]
    for line, sent in zip(Path("seen").read_text().splitlines(), (NEC, [9000, 2250, 560]), strict=True):
        assert re.fullmatch(r"\+\d+( -\d+ \+\d+)* # timeout \d+", line)
        assert [abs(int(word)) for word in line.split()[:-3]] == pytest.approx(sent, abs=6)


@pytest.mark.parametrize("settings, text, words", [("board=virtual-adv7188", "+5", "no infrared port"), ("board=virtual-cx25840", "scancode nec:0x12", "scancode"),
                                                   ("board=virtual-cx25840", "+500 -0", '"-0"')])
def test_infrared_errors(settings, text, words):
    assert words in gst.launch(f"fdsrc ! cxirsink device=virtual {settings}", text.encode()).text


def word(value):
    """Six bits, their even parity, and its inverse."""
    return value | (0x40 if bin(value).count("1") % 2 else 0x80)


def ancillary(chip, code, line, payload):
    """By the three datasheets' tables."""
    if chip == "cx25840":
        body = payload + b"\x80" * (-len(payload) % 4)
        return bytes([0, 255, 255, 0x91, word(code), word(len(body) // 4), *body, 0x80])
    if chip == "tvp5040":
        body = bytes([line % 256, line >> 8]) + payload
        return bytes([0, 255, 255, 0x91, 0x80, word(len(body) // 4), *body, word(sum(body) % 64)])
    nibbles = [word(byte >> shift & 15) for byte in bytes(3) + payload for shift in (4, 0)]
    padding = -len(nibbles) % 4
    body = [0x55, 0x6A, word(1 + (len(nibbles) + padding) // 4), word(padding << 4 | code), word(line >> 5), word(line & 31), word(1),
            *nibbles, *[0x80] * padding]
    return bytes([0, 255, 255, *body, sum(body) % 128 | (0 if sum(body) & 0x40 else 0x80)])


@CHIPS
def test_ancillary_packets(chip):
    row = b"\xC7\x15" + bytes(c | 0x80 * (bin(c).count("1") % 2 == 0) for c in b"ancillary".ljust(40))
    sent = {9: (1, row), 10: (1, row[:-1] + b"\x21"), 23: (4, b"\x08\x01")} if chip != "tvp5040" else {9: (1, row), 10: (1, row[:-1] + b"\x21")}
    frame = b"".join(bytes([255, 0, 0, 0xF1 if line > 312 else 0xB6]) +
                     (ancillary(chip, sent[line - 1][0], line - 1, sent[line - 1][1]) if line - 1 in sent else b"").ljust(280, b"\x80") +
                     bytes([255, 0, 0, 0xEC if line > 312 else 0xAB]) + b"\x80\x10" * 720 for line in range(1, 626))
    data = gst.output_of("fdsrc blocksize=1001 ! video/x-bt656,lines=625 ! cxvbidec ! video/x-vbi-sliced", frame * 2)[0]
    wanted = [bytes([code if code == 1 else 3, line == 10, line, 0]) + payload.ljust(44, b"\0") for line, (code, payload) in sent.items()]
    assert data == b"".join(wanted) * 2
    assert "no BT.656 timing codes" in gst.launch("fdsrc ! video/x-bt656,lines=625 ! cxvbidec ! fakesink", bytes(5000)).text
