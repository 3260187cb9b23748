"""cxvbidec and cxvbienc on raw lines, against libzvbi and real tape."""

import ctypes
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import gst
import vbi
from gst import recording
from vbi import BT8X8, CX88, crc6

OTHERS = {525: [("vitc", 14, bytes([5, 0, 4, 5, 7, 0, 1, 0])), ("gemstar-2x", 16, b"\x12\xff\x00\x9a"), ("gemstar-1x", 18, b"\xc1\xc2"),
                ("cgms", 20, (0xC1 | crc6(0xC1) << 14).to_bytes(3, "little")), ("captions", 21, b"\x94\x2c")],
          625: [("vitc", 19, bytes([4, 2, 9, 5, 9, 5, 3, 2])), ("vitc", 332, bytes(8))]}


@pytest.mark.parametrize("service, lines", vbi.ZVBI)
def test_libzvbi_reads_us_and_we_read_it(service, lines):
    sent, layout = vbi.packets(service, lines, 6), CX88[lines]
    assert vbi.decode(vbi.zvbi_encode(sent, layout), layout) == (sent, [])
    assert vbi.zvbi_decode(vbi.encode(sent, layout), layout, service) == sent


@pytest.mark.parametrize("lines", OTHERS)
def test_the_services_that_libzvbi_lacks(lines):
    raw = vbi.encode([OTHERS[lines]] * 3, CX88[lines])
    assert vbi.decode(vbi.degrade(raw, CX88[lines], 2.5, 22), CX88[lines]) == ([OTHERS[lines]] * 3, [])


def test_cgms_against_its_standard():
    line = vbi.encode([OTHERS[525]], CX88[525])[0, 10].astype(int)
    middles = line[np.round((11.2 + (np.arange(22) + 0.5) * 2.235) * 28.636 - 244).astype(int)]
    assert list(middles) == [60 + 98 * (0b01 + (0xC1 + (crc6(0xC1) << 14) << 2) >> i & 1) for i in range(22)]


@pytest.mark.parametrize("service, lines", vbi.TABLE)
@pytest.mark.parametrize("gain, offset, shift_us, speed", [(0.25, 150, -1.5, 1), (1.6, 5, 0.9, 1.008), (1, 60, 0.4, 0.992)])
def test_level_offset_and_timing_need_no_tuning(service, lines, gain, offset, shift_us, speed):
    sent, layout = vbi.packets(service, lines, 2), CX88[lines]
    skewed = replace(layout, rate=round(layout.rate / speed), offset=round(244 - shift_us * layout.rate / 1e6))
    raw = np.round(offset + gain * (vbi.zvbi_encode(sent, skewed) - 60.0)).clip(0, 255).astype("u1")
    assert vbi.decode(raw, layout) == (sent, [])


@pytest.mark.parametrize("layout", [vbi.Layout(625, 13_500_000, 720, (6, 319), 18, 128), vbi.Layout(625, 27_000_000, 1440, (6, 319), 18, 256)])
def test_other_cards(layout):
    sent = [sorted(a[:9] + b + c, key=lambda packet: packet[1]) for a, b, c in zip(*(vbi.packets(s, 625, 3) for s in ("teletext", "vps", "wss")))]
    assert vbi.decode(vbi.zvbi_encode(sent, layout), layout) == (sent, [])


def test_any_line_or_pinned_lines():
    frame = [("captions", 12, b"\xc1\xc2"), ("captions", 19, b"\x94\x2c"), ("cgms", 275, OTHERS[525][3][2])]
    raw = vbi.encode([frame], CX88[525])

    def found(settings):
        return [(service, line) for service, line, _ in vbi.decode(raw, CX88[525], settings)[0][0]]

    assert found("") == [("gemstar-1x", 12), ("captions", 19), ("cgms", 275)]
    assert found('lines="captions=12 cgms=20,283"') == [("captions", 12), ("gemstar-1x", 19)]
    assert found("services=cgms+gemstar-1x") == [("gemstar-1x", 12), ("cgms", 275)]
    assert 'Cannot use "700"' in gst.launch(f"filesrc location=lines ! {CX88[525].caps} ! cxvbidec lines=vitc=700 ! fakesink").text


def flip(packet, index, mask):
    return (*packet[:2], packet[2][:index] + bytes([packet[2][index] ^ mask]) + packet[2][index + 1:])


def test_damage_is_never_passed_as_good():
    row, wss = vbi.packets("teletext", 625, 1)[0], ("wss", 23, b"\x08\x00")
    bad = [flip(row[1], 20, 4), flip(row[2], 0, 1), flip(wss, 0, 1)]
    raw = vbi.encode([[row[0], *bad[:2], flip(row[3], 1, 3), bad[2]]], CX88[625])
    assert vbi.decode(raw, CX88[625]) == ([[row[0], *bad]], [(0, packet) for packet in bad])
    assert vbi.decode(raw, CX88[625], "drop-damaged=true") == ([[row[0]]], [])

    caption = ("captions", 21, b"\x41\xc2")
    raw = vbi.encode([[OTHERS[525][0], flip(OTHERS[525][3], 1, 1), caption]], CX88[525]).copy()
    raw[0, 4, 435:451] = 172 + 60 - raw[0, 4, 443]  # one bit of the time code
    assert vbi.decode(raw, CX88[525]) == ([[caption]], [(0, caption)])


@pytest.mark.parametrize("pair, is_damaged", [(b"\xc1\xc2", 0), (b"\xc1\x42", 1)])
def test_gemstar_from_a_chip_has_its_parity_checked(pair, is_damaged):
    """A CX25840's packet of type 7, after the start of a line."""
    stream = b"\xff\0\0\xb6" * 12 + b"\0\xff\xff\x91\x47\x41" + pair + b"\x80" * 3
    record = gst.output_of("fdsrc ! video/x-bt656,lines=525 ! cxvbidec ! video/x-vbi-sliced", stream)[0]
    assert (vbi.SERVICES[record[0]], record[1], record[4:6]) == ("gemstar-1x", is_damaged, pair)


@pytest.mark.parametrize("service, lines", vbi.TABLE)
def test_never_worse_than_libzvbi(service, lines, long):
    for condition in vbi.CONDITIONS if long else vbi.CONDITIONS[1::2]:
        ours, theirs, passed_wrong = vbi.error_rates(service, lines, *condition, 400 if long else 60)
        assert ours <= theirs and passed_wrong <= 0.01, condition


@pytest.mark.parametrize("lines", CX88)
def test_noise_alone_gives_nothing(lines, long):
    for mhz in (0.5, 1, 5):
        shape, hz = (2000 if long else 40, 2 * CX88[lines].count, 2048), np.fft.rfftfreq(2048, 1 / CX88[lines].rate)
        noise = np.fft.irfft(np.fft.rfft(np.random.default_rng(3).standard_normal(shape, "f4")) * (hz < mhz * 1e6))
        assert not any(vbi.decode((110 + 35 * noise / noise.std()).clip(0, 255).astype("u1"), CX88[lines])[0]), mhz


@pytest.mark.parametrize("mhz, snr_db", [(6, 16), (1.5, 26)])
def test_worn_teletext_is_read_as_well_after_noise(mhz, snr_db):
    """Noise makes the slicer search less, which must end with the first lines that have data."""
    sent = vbi.packets("teletext", 625, 4)
    worn = vbi.degrade(vbi.zvbi_encode(sent, BT8X8), BT8X8, mhz, snr_db)
    noise = vbi.degrade(np.random.default_rng(3).normal(110, 150, (20, *worn.shape[1:])), BT8X8, 1, 60)
    alone, after = (sum(len(set(a) & set(b)) for a, b in zip(sent, vbi.decode(raw, BT8X8)[0][-4:])) for raw in (worn, np.r_[noise, worn]))
    assert alone > 50 and after >= alone - 2


@pytest.mark.parametrize("order", [2, 4, 30])
def test_simulated_tape(order):
    sent = vbi.packets("teletext", 625, 10)
    got = vbi.decode(vbi.degrade(vbi.zvbi_encode(sent, BT8X8), BT8X8, 3, 35, order), BT8X8)[0]
    right = sum(x == y for a, b in zip(sent, got) for _, line, data in a for _, other, read in b if line == other for x, y in zip(data, read))
    assert right >= 0.99 * 320 * 42


def test_teletext_that_a_dropout_has_changed_is_flagged():
    """Two wrong bits in one byte leave its parity right. Only a spike that has the very shape of data passes."""
    sent = vbi.packets("teletext", 625, 10)
    raw = vbi.with_dropouts(vbi.degrade(vbi.zvbi_encode(sent, BT8X8), BT8X8, 2.5, 30), 0.5)
    got, damaged = vbi.decode(raw, BT8X8)
    passed = [packet in sent[number] for number, frame in enumerate(got) for packet in frame if (number, packet) not in damaged]
    assert passed.count(False) <= 2 and len(passed) > 180


@pytest.mark.shared
def test_real_tape():
    data = gst.output_of(f"filesrc location={recording('teletext-vhs-bt8x8.vbi')} ! cxvbidec ! application/x-t42")[0]
    rows = [data[at:at + 42] for at in range(0, len(data), 42)]
    text = bytes(byte & 127 for byte in data)
    assert len(rows) == 240 and b"Front page" in text[:42] and b"Sport" in text[:42]
    assert all(words in text for words in (b"THIRD TEST, Melbourne", b"North West England", b"Please send donations to:"))
    shown = [row for row in rows if vbi.HAMMING.index(row[1]) < 13]
    assert sum(row == vbi.odd(row) for row in shown) >= 0.98 * len(shown)


@pytest.mark.parametrize("layout, service", [(BT8X8, "teletext"), (CX88[625], "teletext"), (CX88[625], "wss"), (CX88[525], "captions")])
def test_a_files_layout_is_found(layout, service):
    sent = [[]] * 36 + [frame[:5] for frame in vbi.packets(service, layout.lines, 36)]
    Path("tape.vbi").write_bytes(vbi.zvbi_encode(sent, layout).tobytes())
    assert vbi.records("filesrc location=tape.vbi ! cxvbidec", layout.lines) == (sent, [])


def card(lines, rate, width, count, offset):
    return vbi.Layout(lines, rate, width, (10, 273) if lines == 525 else (7, 320) if count == 16 else (6, 318), count, offset)


@pytest.mark.parametrize("layout, service", [
    (card(625, 27_000_000, 1440, 16, 265), "teletext"), (card(625, 27_000_000, 2048, 16, 256), "teletext"),
    (card(625, 27_000_000, 1440, 18, 264), "teletext"), (card(625, 27_000_000, 1440, 18, 264), "captions"),
    (card(625, 13_500_000, 720, 18, 128), "teletext"), (card(525, 13_500_000, 720, 12, 122), "captions"),
    (card(525, 27_000_000, 2048, 12, 256), "captions"), (card(525, 27_000_000, 1440, 12, 244), "captions"),
    (card(525, 28_636_363, 2048, 16, 244), "captions")])
def test_other_cards_files_are_found_in_a_pipe(layout, service):
    sent = [[]] * 11 + vbi.packets(service, layout.lines, 5)
    raw = vbi.degrade(vbi.zvbi_encode(sent, layout), layout, 4, 35)
    assert vbi.records("fdsrc ! cxvbidec", layout.lines, data=raw.tobytes()) == (sent, [])


@pytest.mark.parametrize("norm, lines, services", [("PAL", 625, {"teletext", "wss"}), ("NTSC", 525, {"captions"})])
def test_what_we_write_opens_without_caps(norm, lines, services):
    head = f"cxvbisrc device=virtual,speed=4,wait=20 norm={norm} num-buffers=4"
    Path("card.vbi").write_bytes(gst.output_of(head)[0])
    frames = vbi.records("filesrc location=card.vbi ! cxvbidec", lines)[0]
    assert len(frames) == 4 and services <= {service for service, _, _ in frames[-1]}
    Path("again.vbi").write_bytes(gst.output_of("filesrc location=card.vbi ! cxvbidec ! video/x-vbi-sliced ! cxvbienc")[0])
    assert vbi.records("filesrc location=again.vbi ! cxvbidec", lines)[0] == frames


@pytest.mark.parametrize("decoder", ["hardware", "software"])
def test_cxvbisrc_gives_the_bt8x8_layout(decoder):
    data = gst.output_of(f"cxvbisrc device=virtual,speed=4,wait=20 norm=PAL decoder={decoder} num-buffers=6 ! video/x-vbi,first-count=16")[0]
    raw = np.frombuffer(data, "u1").reshape(6, 32, 2048)
    assert list(np.diff(raw[:, -1, -4:].copy().view("<u4").ravel())) == [1] * 5
    theirs = vbi.zvbi_decode(raw, BT8X8, "teletext")[-1]
    assert theirs and theirs == [packet for packet in vbi.decode(raw, BT8X8)[0][-1] if packet[0] == "teletext"]
    assert 60 <= np.argmax(raw[-1, theirs[0][1] - 7] > 100) <= 130  # where vhs-teletext looks for the run-in


def test_bad_files():
    Path("blank.vbi").write_bytes(bytes(100_000))
    assert "No VBI data were found" in gst.launch("filesrc location=blank.vbi ! cxvbidec ! fakesink").text
    assert "less than a frame" in gst.launch("filesrc location=blank.vbi ! cxvbidec layout=bt8x8 ! fakesink").text
    assert "such as application/x-t42" in gst.launch("filesrc location=blank.vbi ! cxvbienc ! fakesink").text


def page(text):
    header = bytes(vbi.HAMMING[n] for n in (1, 0, 0, 0, 0, 0, 0, 0, 0, 0)) + vbi.odd(b"header".ljust(32))
    return header + bytes([vbi.HAMMING[9], vbi.HAMMING[0]]) + vbi.odd(text.ljust(40)) + header[:2] + b"\x02" + header[3:]


def test_stock_elements_take_the_outputs():
    Path("pages.t42").write_bytes(page(b"Hello teletext") * 60)
    head = "filesrc location=pages.t42 blocksize=100 ! application/x-t42 ! cxvbienc ! cxvbidec"
    assert gst.output_of(f"{head} ! application/x-t42")[0] == Path("pages.t42").read_bytes()
    leaks = {"LSAN_OPTIONS": "detect_leaks=0"}  # theirs
    result = gst.launch(f"{head} name=d ! queue ! teletextdec ! text/x-raw,format=utf-8 ! filesink location=text async=false "
                        "d. ! queue ! mpegtsmux ! filesink location=out.ts async=false", **leaks)
    assert result.returncode == 0 and b"Hello teletext" in Path("text").read_bytes(), result.text[-1000:]
    units = gst.run("ffmpeg -v error -i out.ts -map 0 -c copy -f data -".split()).stdout
    assert units[:3] == b"\x10\x02\x2c" and bytes(int(f"{byte:08b}"[::-1], 2) for byte in vbi.odd(b"Hello teletext")) in units


def test_messages_for_labels_and_xds():
    def messages(frames, lines):
        Path("lines").write_bytes(vbi.encode(frames, CX88[lines]).tobytes())
        text = gst.launch(f"filesrc location=lines ! {CX88[lines].caps} ! cxvbidec ! fakesink").text
        return [(name, gst.parse_caps(rest)) for name, rest in re.findall(r"\(element\): (cx-\w+)(.*), timestamp", text)]

    zvbi, vps = ctypes.CDLL("libzvbi.so.0"), ctypes.create_string_buffer(13)
    identifier = np.array([4, 2, 0xDC2, 24 << 15 | 12 << 11 | 20 << 6 | 15, 0, 1, 0, 2, 0x42] + [0] * 20, "u4")
    assert zvbi.vbi_encode_vps_pdc(vps, identifier.tobytes())
    label = {"network": str(0xDC2), "month": "12", "day": "24", "hour": "20", "minute": "15", "audio": "stereo", "type": "66"}
    bits = "0000" + "1000" + "0000" + "".join(f"{byte:08b}" for byte in vps.raw[8:])
    pdc = bytes(vbi.HAMMING[n] for n in (0, 15, 2, 0, 0, 0, 0, 0, 0, *(int(bits[i:i + 4][::-1], 2) for i in range(0, 52, 4))))
    frame = [("teletext", 10, pdc + vbi.odd(b" " * 20)), ("vps", 16, vps.raw), ("wss", 23, b"\x07\x10")]
    assert messages([frame] * 3, 625) == [("cx-pdc", label), ("cx-vps", label), ("cx-wss", {
        "value": "4103", "afd": "8", "anamorphic": "true", "film": "false", "copyright": "true", "copy-restricted": "false"})]

    def xds(name, error=0):
        return b"\x01\x03" + name[:2] + b"\x15\x25hi\x02\x03" + name[2:] + bytes([15, (error - 19 - sum(name)) % 128])

    stream = vbi.odd(xds(b"News") * 2 + xds(b"Junk", 1) + xds(b"Film"))
    got = messages([[("captions", 284, stream[at:at + 2])] for at in range(0, len(stream), 2)], 525)
    assert [(name, fields["class"], fields["text"]) for name, fields in got] == [("cx-xds", "current", text) for text in ("News", "Film")]
