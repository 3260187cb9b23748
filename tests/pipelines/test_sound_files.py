"""A capture in WAV or FLAC is read whole, whatever its header says of its length."""

import functools
import re
import struct
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest

import gst
import synth
import tool

RATE = 14_318_182
KHZ = RATE // 1000
GIB = 1 << 30
TAGS = b"LIST" + struct.pack("<I", 20) + b"INFOINAM" + struct.pack("<I", 8) + b"My tape\0"
ID3 = b"ID3\4\0\0\0\0\x10\0" + bytes(2048)
FLAC_HEADER = b"fLaC\x80\0\0\x22\x80\0\x80\0" + bytes(6) + (KHZ << 44 | 7 << 36).to_bytes(8, "big") + bytes(16)
cut_short = re.compile(r"ends after (\d+) of its (\d+) samples")


@functools.cache
def samples(fields=8.2):
    """An odd count of them. The noise makes each frame differ."""
    signal = synth.volts("NTSC", fields, RATE, start=1.9)
    return np.round(100 * (signal + synth.noise(len(signal), 0.01)) - 30).astype("i1")[:(len(signal) - 1) | 1]


def decode(capture, *options, piped=False, status=0):
    """The result, with a hash of each frame as `frames`."""
    if not isinstance(capture, Path):
        Path("capture").write_bytes(capture)
        capture = Path("capture")
    with tempfile.TemporaryDirectory(dir=".") as folder:
        result = tool.run("decode", *options, "-" if piped else capture, f"{folder}/out.mov", status=status,
                          input=capture.read_bytes() if piped else None)
        result.frames = tool.checksums(f"{folder}/out.mov") if Path(folder, "out.mov").exists() else []
    return result


@functools.cache
def reference(kind="i1"):
    frames = decode(stored(kind)).frames
    assert len(set(frames)) >= 4
    return frames


def stored(kind):
    values = samples().astype(int)
    return {"i1": values, "u1": values + 128, "<i2": values << 8, "<f4": values / 128}[kind].astype(kind).tobytes()


def ffmpeg(*options, data=None, rate=KHZ, output="made"):
    """With "-" as the output, FFmpeg cannot go back to fill in lengths."""
    made = subprocess.run(["ffmpeg", "-v", "error", "-y", "-f", "s8", "-ar", str(rate), "-i", "-", *options, output],
                          input=data or stored("i1"), check=True, stdout=subprocess.PIPE).stdout
    return bytearray(made if output == "-" else Path(output).read_bytes())


def flac(*options, data=None, rate=KHZ):
    Path("raw").write_bytes(data or stored("i1"))
    subprocess.run(["flac", "-s", "-f", "-1", "--lax", "--force-raw-format", "--endian=little", "--sign=signed", "--channels=1", "--bps=8",
                    f"--sample-rate={rate}", *options, "raw", "-o", "made"], check=True)
    return bytearray(Path("made").read_bytes())


def with_count(data, count):
    data[21:26] = (data[21] >> 4 << 36 | count % (1 << 36)).to_bytes(5, "big")
    return data


def wav_header(size, width=1, rf64=False):
    form = b"fmt " + struct.pack("<IHHIIHH", 16, 3 if width == 4 else 1, 1, RATE, RATE * width, width, 8 * width)
    if rf64:
        return b"RF64\xff\xff\xff\xffWAVEds64" + struct.pack("<IQQQI", 28, size + 72, size, size // width, 0) + form + b"data\xff\xff\xff\xff"
    return b"RIFF" + struct.pack("<I", (size + 36) % (4 * GIB)) + b"WAVE" + form + b"data" + struct.pack("<I", size % (4 * GIB))


def seconds_of(path, *options):
    return tool.run("inspect", *options, path).report["seconds"]


WAVS = {
    "odd size": ("u1", lambda: wav_header(len(samples())) + stored("u1") + b"\0" + TAGS),
    "odd size in 24 bits": ("<f4", lambda: ffmpeg("-c:a", "pcm_s24le", "-f", "wav")),
    "stale": ("u1", lambda: wav_header(700_001) + stored("u1")),
    "stale within a sample": ("<i2", lambda: wav_header(700_001, 2) + stored("<i2")),
    "stale RF64": ("u1", lambda: wav_header(700_000, rf64=True) + stored("u1")),
    "zero": ("u1", lambda: wav_header(0) + stored("u1")),
    "guess": ("u1", lambda: wav_header(0x7FFFF000) + stored("u1")),
    "unfinished RF64": ("<i2", lambda: ffmpeg("-rf64", "always", "-f", "wav", output="-")),
    "Wave64": ("<i2", lambda: ffmpeg("-f", "w64")),
    "unfinished Wave64": ("<f4", lambda: ffmpeg("-c:a", "pcm_f64le", "-f", "w64", output="-")),
}
FLACS = {
    "Ogg with the largest blocks": ("i1", lambda: flac("--ogg", "-b", "65535")),
    "ID3 tags": ("i1", lambda: ID3 + flac() + b"TAG" + bytes(125)),
    "small count": ("i1", lambda: with_count(flac(), 500_000)),
    "no count": ("<i2", lambda: ffmpeg("-f", "flac", output="-")),
}


@pytest.mark.parametrize("piped", [False, True], ids=["file", "pipe"])
@pytest.mark.parametrize("name", WAVS | FLACS)
def test_same_frames_as_the_raw_file(name, piped):
    kind, make = (WAVS | FLACS)[name]
    result = decode(make(), piped=piped)
    assert result.frames == reference(kind) and "damaged" not in result.text


def test_tags_after_a_wav_are_no_samples():
    picture = b"id3 " + struct.pack("<I", 1_000_000) + bytes(1_000_000)
    Path("a.wav").write_bytes(WAVS["odd size"][1]() + picture)
    assert seconds_of("a.wav") == pytest.approx(float(tool.probe("a.wav", frames=False)["streams"][0]["duration"]), abs=1e-3)


def sparse(name, header, size, tail=b""):
    """Floats, with the signal at both ends."""
    with open(name, "wb") as file:
        file.write(header + stored("<f4"))
        file.seek(len(header) + size - 4 * len(samples()))
        file.write(stored("<f4") + tail)
    return Path(name)


@pytest.mark.parametrize("size, rf64", [(3 * GIB, False), (5 * GIB, False), (5 * GIB, True)], ids=["3 GiB", "wrapped", "RF64"])
def test_a_large_wav_is_read_to_its_end(size, rf64):
    wav = sparse("a.wav", wav_header(size, 4, rf64), size, TAGS)
    start = f"--start={(size / 4 - len(samples())) / RATE:.2f}"
    frames = decode(wav, start).frames
    assert len(set(frames)) >= 4 and frames == decode(sparse("a.f32", b"", size), start).frames
    if rf64 or size < 4 * GIB:
        assert seconds_of(wav, start) == pytest.approx(float(tool.probe(wav, frames=False)["streams"][0]["duration"]), abs=1e-3)


@pytest.mark.long
@pytest.mark.parametrize("rf64", [False, True])
def test_a_large_wav_comes_whole_through_a_pipe(rf64):
    wav = sparse("a.wav", wav_header(5 * GIB, 4, rf64), 5 * GIB, TAGS)
    start = f"--start={(5 * GIB / 4 - len(samples())) / RATE:.2f}"
    with subprocess.Popen(["cat", wav], stdout=subprocess.PIPE) as cat:
        tool.run("decode", start, "-", "out.mov", stdin=cat.stdout, timeout=600)
    assert len(set(tool.checksums("out.mov"))) >= 4


def crc(rows, polynomial, bits):
    table = np.arange(256) << bits - 8
    for _ in range(8):
        table = (table << 1 ^ (table >> bits - 1) * polynomial) & (1 << bits) - 1
    sums = np.zeros(len(rows), int)
    for column in rows.T:
        sums = table[sums >> bits - 8 ^ column] ^ sums << 8 & (1 << bits) - 1
    return np.column_stack([rows, *(sums >> shift for shift in range(bits - 8, -1, -8))]).astype("u1")


def flac_frames(first, subframes):
    """Of 8 bits and 32768 samples, as RFC 9639 lays them out. All their numbers must be as long as the first."""
    numbers = first + np.arange(len(subframes))
    more = sum(first >= 1 << bits for bits in (7, 11, 16, 21))
    coded = [(0xFF80 >> more & 0xFF if more else 0) | numbers >> 6 * more, *(0x80 | numbers >> 6 * k & 63 for k in reversed(range(more)))]
    headers = crc(np.column_stack([np.tile(np.array([0xFF, 0xF8, 0xF0, 0x02], "u1"), (len(numbers), 1)), *coded]).astype("u1"), 0x07, 8)
    return crc(np.column_stack([headers, subframes]), 0x8005, 16).tobytes()


@functools.cache
def long_flac():
    """80 minutes, of which only the ends are not flat. Returns the file, and the sample where the signal comes back."""
    blocks = samples()[:len(samples()) >> 15 << 15].view("u1").reshape(-1, 1 << 15)
    verbatim = np.column_stack([np.full(len(blocks), 2, "u1"), blocks])
    edges = [len(blocks), 1 << 7, 1 << 11, 1 << 16, 1 << 21, (1 << 21) + 1000]
    flat = b"".join(flac_frames(first, np.zeros((last - first, 2), "u1")) for first, last in zip(edges, edges[1:]))
    data = bytearray(FLAC_HEADER + flac_frames(0, verbatim) + flat + flac_frames(edges[-1], verbatim))
    return with_count(data, edges[-1] + len(blocks) << 15), edges[-1] << 15


def test_a_wrapped_flac_count():
    data, back = long_flac()
    Path("a.flac").write_bytes(data)
    tail = gst.run(["ffmpeg", "-v", "error", "-ss", back // KHZ - 5, "-i", "a.flac", "-f", "s8", "-"]).stdout
    signal = samples()[:len(samples()) >> 15 << 15].tobytes()
    assert back > 1 << 36 and tail.endswith(signal)
    start = f"--start={back / RATE:.2f}"
    assert seconds_of("a.flac", start) == pytest.approx((back + len(signal)) / RATE, abs=1e-3)
    assert len(set(decode(data, start).frames)) >= 4
    assert cut_short.search(decode(data[:-50_000], start, status=1).text)[2] == str(back + len(signal))


@pytest.mark.parametrize("options", [[], ["--ogg"]], ids=["plain", "Ogg"])
def test_a_stretch_of_flac_is_that_of_the_raw_file(options):
    """It starts beyond the decoder's run-up, so it needs a seek."""
    data = stored("i1") + bytes(46_000_000) + stored("i1")
    Path("a.s8").write_bytes(data)
    frames = decode(Path("a.s8"), "--start=3.36").frames
    assert len(set(frames)) >= 3 and decode(flac(*options, data=data), "--start=3.36").frames == frames


def test_parts_of_flac_with_a_small_count_are_even():
    data = with_count(flac(), 100_000)
    parts = [decode(data, f"--part={part}/2").frames for part in (1, 2)]
    assert parts[0] + parts[1] == reference() and abs(len(parts[0]) - len(parts[1])) <= 1


CUT = {"FLAC": flac, "Ogg": lambda: flac("--ogg"), "WAV": lambda: wav_header(len(samples())) + stored("u1"),
       "count in a tag": lambda: with_count(flac("-T", f"RF_TOTAL_SAMPLES={len(samples())}"), 0)}


@pytest.mark.parametrize("name, piped", [(name, False) for name in CUT] + [("FLAC", True), ("WAV", True)])
def test_a_cut_file_is_decoded_and_is_an_error(name, piped):
    data = CUT[name]()
    result = decode(data[:len(data) * 3 // 4], piped=piped, status=1)
    length, stated = map(int, cut_short.search(result.text).groups())
    assert stated == len(samples()) and len(result.frames) >= 3
    assert result.frames == decode(stored("u1" if name == "WAV" else "i1")[:length]).frames
    assert length == len(gst.run("ffmpeg -v quiet -i - -f s8 -".split(), input=data[:len(data) * 3 // 4]).stdout)


def test_a_killed_flac_recording_is_no_error():
    data = ffmpeg("-f", "flac", output="-")
    assert decode(data[:len(data) * 3 // 4]).frames[:2] == reference("<i2")[:2]


@pytest.mark.parametrize("piped", [False, True], ids=["file", "pipe"])
@pytest.mark.parametrize("options, lost", [([], 20_000), (["--ogg", "-b", "65535"], 100), (["-b", "1000"], 300_000)], ids=range(3))
def test_damaged_flac_frames_become_blank(options, lost, piped):
    data = flac(*options)
    data[len(data) // 2:len(data) // 2 + lost] = bytes(lost)
    result = decode(data, piped=piped, status=4)
    count, first = map(int, re.search(r"(\d+) samples are missing after sample (\d+)", result.text).groups())
    mended = samples().copy()
    mended[first:first + count] = 0
    assert count < 3 * lost + 400_000 and result.frames == decode(mended.tobytes()).frames


@functools.cache
def longer():
    """Blocks of 32768 samples, enough for several threads to work ahead."""
    signal = np.tile(samples(), 4)
    return signal[:len(signal) >> 15 << 15].reshape(-1, 1 << 15)


def verbatim_frames(blocks):
    """The header, and then each frame by itself. Their numbers have one byte or two."""
    rows = np.column_stack([np.full(len(blocks), 2, "u1"), blocks.view("u1")])
    halves = [np.frombuffer(flac_frames(first, part), "u1").reshape(len(part), -1) for first, part in ((0, rows[:128]), (128, rows[128:]))]
    return [bytes(with_count(bytearray(FLAC_HEADER), blocks.size)), *(frame.tobytes() for half in halves for frame in half)]


@pytest.mark.parametrize("options, piped", [([], False), (["--ogg", "-b", "65535"], True)], ids=["file", "Ogg in a pipe"])
def test_flac_that_is_decoded_side_by_side_stays_in_order(options, piped):
    """The flat stretch has more samples in a few bytes than a thread may hold."""
    data = longer().tobytes() + bytes(4_000_000) + stored("i1")
    result = decode(flac(*options, data=data), piped=piped)
    assert result.frames == decode(data).frames and "damaged" not in result.text


def test_a_flac_header_within_the_samples_is_only_samples():
    blocks, inner = longer().copy(), np.frombuffer(flac_frames(5, np.array([[0, 99]], "u1"))[:-2], "i1")
    blocks[60:, -100:-100 + len(inner)] = inner
    result = decode(b"".join(verbatim_frames(blocks)))
    assert result.frames == decode(blocks.tobytes()).frames and "damaged" not in result.text


@pytest.mark.parametrize("piped", [False, True], ids=["file", "pipe"])
def test_only_the_damaged_flac_frames_are_lost(piped):
    """One has a wrong bit, one is missing, and one is cut short."""
    header, *frames = verbatim_frames(longer())
    frames[70] = frames[70][:999] + bytes([frames[70][999] ^ 1]) + frames[70][1000:]
    frames[130], frames[190] = b"", frames[190][:5000]
    mended = longer().copy()
    mended[[70, 130, 190]] = 0
    result = decode(header + b"".join(frames), piped=piped, status=4)
    assert f"32768 samples are missing after sample {70 << 15}" in result.text and result.frames == decode(mended.tobytes()).frames


def test_ogg_flac_without_its_first_frames_is_damaged():
    data = flac("--ogg", "-b", "1000")
    data[data.index(b"\xff\xf8\x7d\x02\0") + 20] ^= 1
    assert "missing after sample 0" in decode(data, status=4).text


@pytest.mark.parametrize("options", [[], ["--ogg"]], ids=["plain", "Ogg"])
def test_flac_files_joined_byte_by_byte_are_not_cut_in_silence(options):
    first, second = (flac(*options, *[f"--serial-number={number}"] * len(options)) for number in (1, 2))
    assert "joined byte by byte" in decode(first + second, status=1).text


def test_a_piece_copied_out_of_flac_starts_at_once():
    flac()
    piece = gst.run(["ffmpeg", "-v", "error", "-ss", 40, "-i", "made", "-c", "copy", "-f", "flac", "-"]).stdout
    result = decode(piece)
    assert "damaged" not in result.text and result.frames == decode(gst.run("ffmpeg -v error -i - -f s8 -".split(), input=piece).stdout).frames


@pytest.mark.parametrize("tag, header, rate", [("RF_SAMPLE_RATE=21000500", 48000, 21_000_500), ("rf_sample_rate=21000", 48000, 21_000_000),
                                               ("RF_SAMPLE_RATE_KHZ=21000.5", 21000, 21_000_500), ("TITLE=Tape", 210_010, 21_001_000)])
def test_tags_give_the_rate_of_a_monochrome_signal(tag, header, rate):
    signal = synth.volts("PAL", 4, 21_000_000, speed=1.0004, colour=0)
    flac("-T", tag, data=np.round(100 * signal - 30).astype("i1").tobytes(), rate=header)
    assert tool.run("inspect", "made").report["rate"] == rate
    assert f"rate=(int){rate}" in gst.launch("filesrc location=made ! flacparse ! flacdec ! cxsignalparse ! fakesink").text


@pytest.mark.parametrize("name, options", [("a.wav", []), ("a.wav", ["-ac", "2"]), ("a.wav", ["-c:a", "pcm_mulaw"]), ("a.flac", []), ("a.ogg", []),
                                           ("a.mp3", []), ("a.mp3", ["-id3v2_version", "0"]), ("a.m4a", []), ("a.aiff", []), ("a.au", [])], ids=str)
def test_sound_is_called_sound(name, options):
    subprocess.run(["ffmpeg", "-v", "error", "-f", "lavfi", "-i", "sine=440:d=3", *options, name], check=True)
    assert re.search("sound file, not a capture", decode(Path(name), status=1).text)


@pytest.mark.parametrize("data", [b"fLaC" + bytes(50), b"RIFF\0\0\0\0WAVEfmt \xff\xff\xff\x7f" + bytes(50)], ids=["FLAC", "WAV"])
def test_a_broken_header_is_named(data):
    assert "header of capture is damaged" in decode(data, status=1).text


def launch(data, parsers, tail="filesink location=samples"):
    Path("capture").write_bytes(data)
    return gst.launch(f"filesrc location=capture ! {parsers} ! cxsignalparse ! {tail}")


def test_stock_elements_put_no_blanks_into_whole_ogg_flac():
    """oggdemux goes wrong from the 128th frame, and without the manual's tolerance a part of the last page may be dropped."""
    data = stored("i1") * 6
    capture = flac("--ogg", "-b", "65535", data=data)
    log = launch(capture, "oggdemux ! flacparse ! flacdec").text
    got = Path("samples").read_bytes()
    assert "damaged" not in log and data.startswith(got[:170 * 65535]) and (got == data or "ends after" in log)
    assert "WARNING" not in launch(capture, "oggdemux ! flacparse ! flacdec tolerance=1000000000000").text
    assert Path("samples").stat().st_size == len(data)


def test_stock_elements_keep_the_time_of_damaged_ogg_flac():
    data = flac("--ogg")
    data[len(data) // 2:len(data) // 2 + 100] = bytes(100)
    assert "samples are missing" in launch(data, "oggdemux ! flacparse ! flacdec").text
    assert Path("samples").stat().st_size == len(samples())


@pytest.mark.parametrize("make, parsers, words, status", [
    (WAVS["stale"][1], "wavparse", "Set ignore-length=true", 1), (lambda: CUT["WAV"]()[:-9999], "wavparse", "ends after", 1),
    (lambda: flac()[:-9999], "flacparse ! flacdec", "ends after", 0)], ids=["stale WAV", "cut WAV", "cut FLAC"])
def test_an_early_end_of_stock_parsers_is_told(make, parsers, words, status):
    result = launch(make(), parsers)
    assert words in result.text and result.returncode == status


@pytest.mark.parametrize("name, parsers", [("odd size", "wavparse"), ("odd size", "wavparse ignore-length=true"), ("zero", "wavparse"),
                                           ("stale", "wavparse ignore-length=true"), ("ID3 tags", "flacparse ! flacdec"),
                                           ("small count", "flacparse ! flacdec")])
def test_stock_parsers_that_read_it_all_get_no_complaint(name, parsers):
    result = launch((WAVS | FLACS)[name][1](), parsers)
    assert result.returncode == 0 and "WARNING" not in result.text and abs(Path("samples").stat().st_size - len(samples())) < 50


@pytest.mark.long
def test_wavparse_stopping_at_2_gib_is_told():
    wav = sparse("a.wav", wav_header(3 * GIB, 4), 3 * GIB)
    with wav.open("r+b") as file:  # wavparse would take zeros there for millions of empty chunks
        file.seek(2 * GIB)
        file.write(b"\x3f" * 4096)
    result = gst.run("gst-launch-1.0 -q filesrc location=a.wav ! wavparse ! cxsignalparse ! filesink location=samples".split())
    assert "Set ignore-length=true" in result.text if result.returncode else Path("samples").stat().st_size == 3 * GIB  # as later versions may
    whole = gst.launch("filesrc location=a.wav ! wavparse ignore-length=true ! cxsignalparse ! fakesink")
    assert whole.returncode == 0 and "WARNING" not in whole.text
