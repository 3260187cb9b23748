"""VBI lines through our elements and through libzvbi. Run it to print the manual's table of errors."""

import ctypes
import os
import struct
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import gst

SERVICES = "captions teletext nabts wss cgms vps vitc gemstar-1x gemstar-2x laserdisc".split()
HAMMING = bytes.fromhex("15 02 49 5e 64 73 38 2f d0 c7 8c 9b a1 b6 fd ea")
# Service and lines: libzvbi's ID, bytes, and lines to send it on.
ZVBI = {("captions", 525): (0x60, 2, (21, 284)), ("captions", 625): (0x18, 2, (22, 335)),
        ("teletext", 625): (0x3, 42, (*range(7, 23), *range(320, 336))), ("teletext", 525): (0x10000, 34, range(10, 20)),
        ("nabts", 525): (0x100, 33, range(10, 20)), ("wss", 625): (0x400, 2, (23,)), ("vps", 625): (0x4, 13, (16,))}
WORDS = "the of and to in news weather sport page today north rain London 1996 at said for Report 18:29".split()


@dataclass(frozen=True)
class Layout:
    lines: int
    rate: int
    width: int
    starts: tuple
    count: int
    offset: int = 244

    @property
    def raster(self):
        return f"lines={self.lines},framerate={'25/1' if self.lines == 625 else '30000/1001'}"

    @property
    def caps(self):
        return (f"video/x-vbi,format=u8,{self.raster},"
                f"rate={self.rate},offset={self.offset},width={self.width},first-start={self.starts[0]},"
                f"first-count={self.count},second-start={self.starts[1]},second-count={self.count}")

    @property
    def sampling(self):
        """libzvbi's vbi_raw_decoder, of which this is the public start."""
        return struct.pack("11i", self.lines, 1, self.rate, self.width, self.offset, *self.starts, self.count, self.count, 0, 1)


CX88 = {525: Layout(525, 28_636_363, 2048, (10, 273), 12), 625: Layout(625, 35_468_950, 2048, (6, 319), 18)}
BT8X8 = Layout(625, 35_468_950, 2048, (7, 320), 16)


def odd(data):
    return bytes(byte & 127 | (bin(byte & 127).count("1") % 2 == 0) << 7 for byte in data)


def teletext_packet(page, row, nibbles, data):
    address = page >> 8 & 7 | row << 3
    return (bytes(HAMMING[n] for n in (address & 15, address >> 4, *nibbles)) + data)[:42]


def teletext_page(page, rows, subtitles=False, option=0, erases=True, more=b""):
    """Its packets, and the header of another page, which ends it. `option` is C12 to C14, with C12 the lowest. `more` follows the header."""
    def packet(row, nibbles, text):
        return teletext_packet(page, row, nibbles, odd(text.ljust(40)))

    return b"".join([packet(0, (page & 15, page >> 4 & 15, 0, 8 * erases, 0, 8 * subtitles, 0, option << 1), b"CEEFAX"), more,
                     *(packet(row, (), text) for row, text in rows.items()), packet(0, (9, 9, 0, 0, 0, 0, 0, 0), b"CEEFAX")])


def hamming_24_18(value):
    bits = dict(zip((place for place in range(1, 24) if place & place - 1), (value >> k & 1 for k in range(18))))
    bits |= {check: 1 ^ sum(bit for place, bit in bits.items() if place & check) % 2 for check in (1, 2, 4, 8, 16)}
    bits[24] = 1 ^ sum(bits.values()) % 2
    return sum(bit << place - 1 for place, bit in bits.items()).to_bytes(3, "little")


def triplet_packets(page, row, triplets):
    """Packets 26, 28 or 29, of triplets that are each an address, a mode and data. They are filled up with end marks."""
    values = [address | mode << 6 | data << 11 for address, mode, data in triplets] + [0x3FFFF] * (13 - len(triplets) % 13)
    return b"".join(teletext_packet(page, row, [at // 13], b"".join(map(hamming_24_18, values[at:at + 13]))) for at in range(0, len(values), 13))


def page_by_libzvbi(packets, number):
    """The text of a page at level 2.5, where the region is western Europe unless the packets name another."""
    zvbi, page, text = ctypes.CDLL("libzvbi.so.0"), ctypes.create_string_buffer(65536), ctypes.create_string_buffer(8192)
    zvbi.vbi_decoder_new.restype = ctypes.c_void_p
    decoder, handler = ctypes.c_void_p(zvbi.vbi_decoder_new()), ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)(lambda *_: None)
    zvbi.vbi_event_handler_register(decoder, 2, handler, None)
    zvbi.vbi_teletext_set_default_region(decoder, 0)
    lines = b"".join(struct.pack("II56s", 3, 7, packets[at:at + 42]) for at in range(0, len(packets), 42))
    zvbi.vbi_decode(decoder, lines, len(packets) // 42, ctypes.c_double(0))
    assert zvbi.vbi_fetch_vt_page(decoder, page, number, 0x3F7F, 2, 25, 0)
    size = zvbi.vbi_print_page_region(page, text, len(text), b"UTF-8", 1, 0, 0, 0, 40, 25)
    zvbi.vbi_decoder_delete(decoder)
    return text.raw[:size].decode()


def crc6(word):
    """x^6 + x + 1 by long division, with the first six bits inverted."""
    bits = [(word >> i & 1) ^ (i < 6) for i in range(14)] + [0] * 6
    for i in range(14):
        if bits[i]:
            bits[i], bits[i + 5], bits[i + 6] = 0, bits[i + 5] ^ 1, bits[i + 6] ^ 1
    return sum(bit << i for i, bit in enumerate(bits[14:]))


def payload(service, size, random):
    text = odd(" ".join(random.choice(WORDS, 20)).encode())
    if service == "wss":
        return struct.pack("<H", random.choice([8, 1, 2, 11, 4, 13, 14, 7]) | random.integers(1024) << 4)
    if service in ("teletext", "nabts"):
        address = (random.integers(16), random.integers(1, 12), *random.integers(16, size=3 * (service == "nabts")))
        return (bytes(HAMMING[nibble] for nibble in address) + text)[:size]
    return odd(random.integers(32, 127, 2).tolist()) if service == "captions" else random.bytes(size)


def packets(service, lines, n_frames, seed=1):
    """For each frame, a list of (service, line, bytes)."""
    random, (_, size, numbers) = np.random.default_rng(seed), ZVBI[service, lines]
    return [[(service, line, payload(service, size, random)) for line in numbers] for _ in range(n_frames)]


def draw_525_teletext(line, layout, service, data):
    """From ITU-R BT.653. libzvbi 0.2.41 reads these, but draws them at a level that not even it can read."""
    framing, start_us = (b"\x27", 9.6) if service == "teletext" else (b"\xe7", 10.48)
    bits = np.pad(np.unpackbits(np.frombuffer(b"\x55\x55" + framing + data, "u1"), bitorder="little"), 40)
    place = ((np.arange(layout.width) + layout.offset) / layout.rate - start_us / 1e6) * 5_727_272 + 39.5
    line[:] = np.round(60 + 98 * np.sin(np.pi / 2 * np.interp(place, np.arange(len(bits)), bits))**2)


def zvbi_encode(frames, layout):
    zvbi, raw = ctypes.CDLL("libzvbi.so.0"), np.zeros((len(frames), 2 * layout.count, layout.width), "u1")
    for image, frame in zip(raw, frames):
        sliced = b"".join(struct.pack("II56s", ZVBI[service, layout.lines][0], line, data) for service, line, data in frame)
        assert zvbi.vbi_raw_vbi_image(ctypes.c_void_p(image.ctypes.data), ctypes.c_ulong(image.size), layout.sampling + bytes(2000),
                                      60, 200, 0, sliced, len(frame))
        for service, line, data in frame:
            if layout.lines == 525 and service in ("teletext", "nabts"):
                draw_525_teletext(image[line - layout.starts[0]], layout, service, data)
    return raw


def zvbi_decode(raw, layout, service):
    zvbi, decoder, sliced = ctypes.CDLL("libzvbi.so.0"), ctypes.create_string_buffer(4096), ctypes.create_string_buffer(64 * 64)
    wanted, size, _ = ZVBI[service, layout.lines]
    zvbi.vbi_raw_decoder_init(decoder)
    ctypes.memmove(decoder, layout.sampling, len(layout.sampling))
    assert zvbi.vbi_raw_decoder_add_services(decoder, wanted, 0)
    frames = []
    for image in raw:
        count = zvbi.vbi_raw_decode(decoder, ctypes.c_void_p(image.ctypes.data), sliced)
        frames.append([(service, line, data[:size]) for _, line, data in struct.iter_unpack("II56s", sliced.raw[:64 * count])])
    zvbi.vbi_raw_decoder_destroy(decoder)
    return frames


def size_of(service, lines):
    return ZVBI[service, lines][1] if (service, lines) in ZVBI else {"cgms": 3, "vitc": 8, "gemstar-1x": 2, "gemstar-2x": 4, "laserdisc": 3}[service]


def records(head, lines, n_frames=None, data=None):
    """What a pipeline that ends in cxvbidec gives: the packets of each frame, and the damaged ones among them."""
    buffers = gst.Decoded(*gst.output_of(f"{head} ! video/x-vbi-sliced", data))
    numbers = [round(buffer.seconds * (25 if lines == 625 else 30 / 1.001)) for buffer in buffers]
    frames, damaged = [[] for _ in range(n_frames or max(numbers, default=-1) + 1)], []
    for number, buffer in zip(numbers, buffers):
        for service, is_damaged, line, data in struct.iter_unpack("BBH44s", buffer.data):
            frames[number].append((SERVICES[service], line, data[:size_of(SERVICES[service], lines)]))
            damaged += [(number, frames[number][-1])] * is_damaged
    return frames, damaged


def decode(raw, layout, settings=""):
    Path("lines").write_bytes(raw.tobytes())
    return records(f"filesrc location=lines ! {layout.caps} ! cxvbidec {settings}", layout.lines, len(raw))


def encode(frames, layout):
    Path("records").write_bytes(b"".join(struct.pack("BBH44s", SERVICES.index(service), 0, line, data)
                                         for frame in frames for service, line, data in frame))
    data = gst.output_of(f"filesrc location=records ! video/x-vbi-sliced,{layout.raster} ! cxvbienc ! {layout.caps}")[0]
    return np.frombuffer(data, "u1").reshape(-1, 2 * layout.count, layout.width)


def degrade(raw, layout, mhz, snr_db, order=4, seed=2):
    """A Butterworth low-pass without delay, 3 dB down at `mhz`; then noise 5 MHz wide, so many dB below white."""
    hz = np.fft.rfftfreq(layout.width, 1 / layout.rate)
    signal = np.fft.irfft(np.fft.rfft(raw - 60.0) / np.sqrt(1 + (hz / mhz / 1e6)**(2 * order)))
    noise = np.fft.irfft(np.fft.rfft(np.random.default_rng(seed).standard_normal(raw.shape)) * (hz < 5e6))
    return np.round(60 + signal + noise / noise.std() * 140 * 10**(-snr_db / 20)).clip(0, 255).astype("u1")


def with_dropouts(raw, share, seed=5):
    """A spike of up to 1.7 us, either way, on this share of the lines."""
    random, spoilt = np.random.default_rng(seed), raw.astype(float)
    for line in spoilt.reshape(-1, raw.shape[-1]):
        if random.random() < share:
            start, length = random.integers(250, 1900), random.integers(8, 60)
            line[start:start + length] += np.hanning(length) * random.uniform(-90, 90)
    return spoilt.clip(0, 255).astype("u1")


def error_rates(service, lines, mhz, snr_db, n_packets, dropouts=0):
    """Of packets missed or wrong, ours and libzvbi's; and of wrong ones that we passed as good."""
    layout = CX88[lines]
    sent = packets(service, lines, -(-n_packets // len(ZVBI[service, lines][2])))
    raw = with_dropouts(degrade(zvbi_encode(sent, layout), layout, mhz, snr_db), dropouts)
    (ours, damaged), theirs = decode(raw, layout), zvbi_decode(raw, layout, service)
    total = sum(map(len, sent))
    passed_wrong = sum(packet not in frame and (number, packet) not in damaged
                       for number, (frame, got) in enumerate(zip(sent, ours)) for packet in got)
    return *(sum(len(set(a) - set(b)) for a, b in zip(sent, got)) / total for got in (ours, theirs)), passed_wrong / total


CONDITIONS = [(6, 35), (6, 20), (6, 14), (6, 8), (3, 35), (3, 20), (2, 35), (1.5, 26)]
TABLE = [("teletext", 625), ("nabts", 525), ("captions", 525), ("wss", 625), ("vps", 625)]

if __name__ == "__main__":
    os.environ["GST_PLUGIN_PATH"] = str(gst.BUILD / "gst")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        print("| MHz | dB | " + " | ".join(service for service, _ in TABLE) + " |\n" + "|---" * (len(TABLE) + 2) + "|")
        for condition in CONDITIONS:
            rates = [error_rates(*kind, *condition, 400) for kind in TABLE]
            print("| %g | %g | " % condition + " | ".join(f"{100 * a:.1f} / {100 * b:.1f}" + f" ({100 * c:.1f})" * (c > 0) for a, b, c in rates) + " |")
        for *condition, dropouts in (3, 20, 0), (2, 24, 0), (1.5, 26, 0), (2.5, 30, 0.3):
            print("Teletext at %g MHz and %g dB," % tuple(condition), f"dropouts on {dropouts:.0%} of lines:",
                  f"{error_rates('teletext', 625, *condition, 4000, dropouts)[2]:.3%} wrong and not flagged")
