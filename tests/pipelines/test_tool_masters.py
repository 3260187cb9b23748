"""The files that cxtool writes, judged by MediaConch, MediaInfo and FFmpeg: headers, frame rate, sound and aspect."""

import json
import os
import re
import struct
import subprocess
import tempfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import gst
import synth
import tool
from tool import LOW_RATE, probe

RATE = ["--rate", LOW_RATE]


@pytest.fixture(scope="module")
def tapes(tmp_path_factory):
    """Of the virtual card, with sound beside each."""
    folder = tmp_path_factory.mktemp("tapes")
    for norm in ("NTSC", "PAL"):
        tool.virtual_capture(folder / f"{norm}.u8", 0.7, norm)
        tool.write_sound(f"{folder}/{norm}.sound.flac", np.sin(np.arange(48000) / 10) / 2)
    return folder


def demands(name, norm):
    """What vrecord asks of a transfer, as MediaInfo names it."""
    general = {"mkv": dict(Format="Matroska", Format_Version="4", UniqueID=None),
               "mov": dict(Format="MPEG-4", Format_Profile="QuickTime", CodecID="qt  ")}[name[-3:]]
    video = dict(StreamOrder=0, Width=720, FrameRate_Mode="CFR", ColorSpace="YUV", ChromaSubsampling="4:2:2", BitDepth=10,
                 ScanType="Interlaced", Compression_Mode="Lossless", transfer_characteristics="BT.709", matrix_coefficients="BT.601",
                 colour_primaries=f"BT.601 {norm}")
    video |= {"NTSC": dict(Height=486, FrameRate="29.970", ScanOrder="BFF"), "PAL": dict(Height=576, FrameRate="25.000", ScanOrder="TFF")}[norm]
    video |= {"mkv": {"Format": "FFV1", "Format_Version": "3.4", "Format_Settings_GOP": "N=1", "extra/ErrorDetectionType": "Per slice"},
              "mov": dict(CodecID="v210", BitRate_Mode="CBR")}[name[-3:]]
    audio = dict(StreamOrder=1, Format="PCM", Format_Settings_Endianness="Little", Format_Settings_Sign="Signed", BitRate_Mode="CBR",
                 BitDepth=24, SamplingRate=48000, CodecID={"mkv": "A_PCM/INT/LIT", "mov": "in24"}[name[-3:]])
    return dict(General=general, Video=video, Audio=audio)


def assert_archives_accept(name, norm):
    rules = [f'<rule name="{field}" value="{field}" tracktype="{track}"' + ("/>" if value is None else f' operator="=">{value}</rule>')
             for track, fields in demands(name, norm).items() for field, value in fields.items()]
    if name.endswith(".mkv"):
        rules += [f'<rule name="{element}" scope="mmt" value="Segment/{element}/CRC-32/"/>'
                  for element in ("SeekHead", "Info", "Tracks", "Tags", "Cluster", "Cues")]
        rules += ['<rule name="finished" scope="mmt" value="Segment/Info/Duration/Data" operator="&gt;">0</rule>']
    Path("policy.xml").write_text(f'<policy type="and" name="archive">{"".join(rules)}</policy>')
    for options in (["--policy=policy.xml"], []):
        verdict = subprocess.check_output(["mediaconch", "--force", *options, name], text=True, env=os.environ | {"HOME": os.getcwd()})
        assert verdict.startswith("pass!"), verdict


@pytest.mark.parametrize("norm", ["NTSC", "PAL"])
@pytest.mark.parametrize("name", ["tape.mkv", "tape.mov"])
def test_archives_accept_a_master(tapes, name, norm):
    tool.run("decode", tapes / f"{norm}.u8", name)
    assert_archives_accept(name, norm)
    tracks = json.loads(subprocess.check_output(["mediainfo", "--Output=JSON", name]))["media"]["track"]
    assert [track.get("Language") for track in tracks[1:3]] == [None, None]
    assert tracks[1].get("ScanType_StoreMethod", "InterleavedFields") == "InterleavedFields"
    assert probe(name, frames=False)["streams"][0]["field_order"] == {"NTSC": "bt", "PAL": "tb"}[norm]


def atoms_of(name):
    data, at, names = Path(name).read_bytes(), 0, []
    while at < len(data):
        size, kind, long_size = struct.unpack(">I4sQ", data[at:at + 16].ljust(16))
        names.append(kind.decode())
        at += long_size if size == 1 else size
    assert at == len(data)
    return [name for name in names if name != "free"]


def can_insert(folder):
    """Whether its file system can make room at the start of a file."""
    with tempfile.NamedTemporaryFile(dir=folder) as file:
        file.truncate(1 << 20)
        return subprocess.run(["fallocate", "--insert-range", "--length", "64K", file.name], capture_output=True).returncode == 0


@pytest.mark.parametrize("folder", [".", "/dev/shm"])
def test_a_finished_mov_is_an_ordinary_one(tapes, folder):
    tool.run("decode", "--part=1/1", tapes / "NTSC.u8", "fragments.mov")
    with tempfile.TemporaryDirectory(dir=folder) as place:
        name = f"{place}/tape.mov"
        frames = tool.run("decode", tapes / "NTSC.u8", name).report["files"][0]["frames"]
        assert atoms_of(name) == (["ftyp", "moov", "mdat"] if can_insert(place) else ["ftyp", "mdat", "moov"])
        assert [int(stream["nb_frames"]) for stream in probe(name, frames=False)["streams"]] == [frames, round(frames * 1601.6), frames, 1]
        hashes = [subprocess.check_output(f"ffmpeg -v error -i {path} -map 0:v -map 0:a -map 0:s -c copy -f streamhash -".split())
                  for path in (name, "fragments.mov")]
        assert hashes[0] == hashes[1] and "moof" in atoms_of("fragments.mov")
        assert_archives_accept(name, "NTSC")


@pytest.mark.long
def test_a_mov_past_4_gb():
    sent = tool.write_sound("tape.wav", hiss(160 * 48000))
    capture = tool.pal_tape(8)
    with tool.start("decode", "--audio", "tape.wav", "-", "tape.mov", stdin=subprocess.PIPE) as decoder:
        for _ in range(1000):
            decoder.stdin.write(capture)
    assert decoder.returncode == 0 and np.array_equal(tool.sound_in("tape.mov"), sent)
    assert probe("tape.mov", frames=False)["streams"][0]["nb_frames"] == "4000"
    subprocess.run("ffmpeg -v error -ss 159.84 -i tape.mov -c copy end.mov".split(), check=True)
    assert synth.field_numbers(tool.frames_in("end.mov")) == list(range(8))


@pytest.mark.parametrize("name", ["tape.mkv", "tape.mov", "tape.mp4"])
def test_a_file_that_is_cut_renamed_and_piped_loses_only_its_tail(tapes, name):
    in_fragments = ["--part=1/1"] * (name == "tape.mov" and not can_insert("."))
    file = tool.run("decode", *in_fragments, tapes / "NTSC.u8", name).report["files"][0]
    whole, data = probe(name, frames=False), Path(name).read_bytes()
    Path("cut").write_bytes(data[:-5000])
    piped = json.loads(subprocess.run("ffprobe -v error -show_format -show_streams -count_packets -of json -".split(),
                                      input=data[:-5000], capture_output=True, check=True).stdout)
    count = len(tool.checksums(name))
    assert len(tool.checksums("cut")) >= count * 0.7 and int(piped["streams"][0]["nb_read_packets"]) >= count * 0.7
    for found in (piped, probe("cut", frames=False)):
        for key in ("field_order", "sample_aspect_ratio", "color_primaries"):
            assert found["streams"][0][key] == whole["streams"][0][key]
    assert name == "tape.mp4" or file["time-code"] in json.dumps(probe("cut", frames=False))


@pytest.mark.parametrize("name", ["tape.mov", "tape.mp4"])
def test_a_file_of_unknown_length_is_not_padded(name):
    tool.run("decode", "-", name, input=tool.pal_tape(8))
    packets = subprocess.check_output(f"ffprobe -v error -show_entries packet=size -of csv=p=0 {name}".split())
    assert Path(name).stat().st_size < sum(map(int, packets.split())) + 100_000


def assert_constant_rate(name, rate):
    lines = subprocess.check_output(f"ffprobe -v error -select_streams v -show_entries packet=pts_time -of csv=p=0 {name}".split())
    times = np.sort([float(word.strip(b",")) for word in lines.split()])
    assert abs(times - np.arange(len(times)) / float(rate)).max() < 0.00051  # Matroska counts milliseconds
    assert float(Fraction(probe(name, frames=False)["streams"][0]["avg_frame_rate"])) == pytest.approx(float(rate), rel=1e-5)
    assert subprocess.check_output(["mediainfo", "--Output=Video;%FrameRate_Mode%", name]).strip() == b"CFR"


def hiss(count):
    return np.random.default_rng(1).uniform(-0.9, 0.9, count)


@pytest.mark.parametrize("name", ["tape.mkv", "tape.mov"])
def test_a_start_on_a_second_field_keeps_the_rate_and_every_sample(name):
    Path("tape.u8").write_bytes(synth.store(synth.volts("NTSC", 12, LOW_RATE, start=1)))
    sent = tool.write_sound("tape.wav", hiss(12000))
    tool.run("decode", "--audio", "tape.wav", "tape.u8", name)
    assert_constant_rate(name, Fraction(30000, 1001))
    assert sorted(set(synth.field_numbers(tool.frames_in(name)))) == list(range(1, 13))
    sound = tool.sound_in(name)
    assert len(sound) == round(7 * 1601.6) and not sound[:801].any() and np.array_equal(sound[801:], sent[:len(sound) - 801])


@pytest.mark.parametrize("norm, speed, rate", [("NTSC", 1, synth.LINE_525 / 262), ("PAL", 1, 15625 / 312), ("NTSC", 1.000744, 60.1)])
def test_a_progressive_source_keeps_its_own_rate_and_its_sound(norm, speed, rate):
    Path("game.u8").write_bytes(synth.store(synth.volts(norm, 10, LOW_RATE, speed=speed, progressive=True)))
    sent = tool.write_sound("game.wav", hiss(12000))
    tool.run("decode", *RATE, "--audio", "game.wav", "game.u8")
    assert_constant_rate("game.mkv", rate)
    sound = tool.sound_in("game.mkv")
    assert len(sound) == round(10 * 48000 / rate) and np.array_equal(sound, sent[:len(sound)])


def clicks(times, seconds, rate=48000):
    t = np.arange(round(seconds * rate)) / rate
    return sum(0.8 * np.exp(-((t - time) / 2e-4) ** 2) for time in times)


def click_times(name, rate=48000):
    loud = np.flatnonzero(tool.sound_in(name) > 0.4)
    return [run.mean() / rate for run in np.split(loud, np.flatnonzero(np.diff(loud) > 100) + 1)]


@pytest.mark.parametrize("name, speed", [("tape.mkv", 1.02), ("tape.mov", 0.98), ("tape.mp4", 1.02), ("tape.mp4", 1)])
def test_sound_follows_a_tape_that_runs_off_speed(name, speed):
    times = np.arange(0.05, 0.9, 0.1)
    Path("tape.u8").write_bytes(tool.pal_tape(48, speed))
    tool.write_sound("tape.wav", clicks(times, 1))
    tool.run("decode", *RATE, "--audio", "tape.wav", "tape.u8", name)
    assert_constant_rate(name, 50 if name == "tape.mp4" else 25)
    assert len(tool.checksums(name)) == (48 if name == "tape.mp4" else 24)
    assert [float(stream["start_time"]) for stream in probe(name, frames=False)["streams"]] == [0, 0]
    assert click_times(name) == pytest.approx(times * speed, abs=0.0045)


def test_sound_that_follows_the_picture_is_clean():
    """Each frame has one speed, at which a tone must be a pure one."""
    Path("tape.u8").write_bytes(tool.pal_tape(48, 1.01))
    tool.write_sound("tape.wav", 0.5 * np.sin(2 * np.pi * 15000 * np.arange(48000) / 48000))
    tool.run("decode", *RATE, "--audio", "tape.wav", "tape.u8", "tape.mov")
    sound = tool.sound_in("tape.mov").astype(float)
    for frame in sound[1920:-1920].reshape(-1, 1920):
        twice_cosine = (frame[2:] + frame[:-2]) @ frame[1:-1] / (frame[1:-1] @ frame[1:-1])
        assert (frame[2:] + frame[:-2] - twice_cosine * frame[1:-1]).std() < 1e-5 and frame.std() == pytest.approx(0.3536, abs=0.001)
    assert abs(sound[2:] + sound[:-2] - twice_cosine * sound[1:-1]).max() < 0.05  # no click between frames


@pytest.mark.parametrize("gap", [0, 0.011, 0.053, 0.107])
def test_sound_is_in_step_after_a_splice_and_every_field_is_kept(gap):
    before, after = synth.volts("PAL", 6.3, LOW_RATE), synth.volts("PAL", 10.2, LOW_RATE, start=9.8)
    Path("tape.u8").write_bytes(synth.store(np.r_[before, np.zeros(round(gap * LOW_RATE)), after]))
    starts = {2: 0.04, 14: 0.126 + gap + 0.084}
    tool.write_sound("tape.wav", clicks([start + 0.01 for start in starts.values()], 0.6))
    tool.run("decode", *RATE, "--audio", "tape.wav", "tape.u8", "tape.mov")
    assert_constant_rate("tape.mov", 25)
    numbers = synth.field_numbers(tool.frames_in("tape.mov"))
    assert set(numbers) >= {*range(6), *range(10, 20)} and len(tool.sound_in("tape.mov")) == 960 * len(numbers)
    assert click_times("tape.mov") == pytest.approx([numbers.index(number) / 50 + 0.01 for number in starts], abs=0.0045)


@pytest.mark.parametrize("name", ["tape.mkv", "tape.mov", "tape.mp4"])
def test_96_khz_sound_keeps_its_rate_in_a_master(name):
    Path("tape.u8").write_bytes(tool.pal_tape(8))
    sent = tool.write_sound("tape.sound.flac", clicks([0.1], 0.2, 96000) + hiss(19200) / 100, 96000)
    tool.run("decode", "tape.u8", name)
    assert probe(name, frames=False)["streams"][1]["sample_rate"] == ("48000" if name == "tape.mp4" else "96000")
    if name == "tape.mp4":
        assert click_times(name) == pytest.approx([0.1], abs=0.001)
    else:
        assert np.array_equal(tool.sound_in(name), sent[:15360])


@pytest.mark.parametrize("kind, skipped", [("odd", 0), ("stale", 0), ("riff", 2**30), ("rf64", 2**31)])
def test_a_sound_file_is_read_whole(kind, skipped):
    """The last samples of a sparse file, which --audio-offset brings to the start."""
    skipped -= skipped % 48000
    codes = np.round(hiss(7681) * 2**23).astype("<i4")
    size = 3 * (skipped + len(codes))
    stated = {"stale": 3000, "rf64": 2**32 - 1}.get(kind, size)
    with open("tape.wav", "wb") as file:
        file.write(struct.pack("<4sI4s", b"RF64" if kind == "rf64" else b"RIFF", min(stated + 36, 2**32 - 1), b"WAVE"))
        file.write(struct.pack("<4sIQQQI", b"ds64", 28, size + 72, size, size // 3, 0) * (kind == "rf64"))
        file.write(struct.pack("<4sIHHIIHH4sI", b"fmt ", 16, 1, 1, 48000, 144000, 3, 24, b"data", stated))
        file.seek(3 * skipped, os.SEEK_CUR)
        file.write(codes.view("u1").reshape(-1, 4)[:, :3].tobytes())
    Path("tape.u8").write_bytes(tool.pal_tape(8))
    tool.run("decode", "--audio", "tape.wav", f"--audio-offset=-{skipped // 48000}", "tape.u8", "tape.mov")
    assert np.array_equal(tool.sound_in("tape.mov"), codes[:7680] / 2**23)


def test_a_sound_file_that_is_cut_short_is_no_success():
    Path("tape.u8").write_bytes(tool.pal_tape(24))
    sent = tool.write_sound("tape.sound.flac", hiss(24000))
    os.truncate("tape.sound.flac", Path("tape.sound.flac").stat().st_size // 2)
    assert "tape.sound.flac" in tool.run("decode", "tape.u8", "tape.mov", status=1).report["error"]
    assert len(tool.checksums("tape.mov")) == 12 and np.array_equal(tool.sound_in("tape.mov")[:4000], sent[:4000])


def make_disc(n_fields, change):
    Path("tape.u8").write_bytes(tool.pal_tape(n_fields))
    gst.launch(f"filesrc location=tape.u8 ! cxsignalparse rate={LOW_RATE} ! cxtbc ! cxtbcsink location=disc.tbc")
    metadata = json.loads(Path("disc.tbc.json").read_text())
    change(metadata)
    Path("disc.tbc.json").write_text(json.dumps(metadata))


@pytest.mark.parametrize("declared, rate, silent, start", [(None, 44100, [], 0), (48000, 48000, [], 0.2), (44100, 44100, [8, 9, 10], 0),
                                                           (44100, 45000, [], 0)])
def test_the_pcm_file_of_a_tbc_file_is_used_and_keeps_step(declared, rate, silent, start):
    """The metadata may declare no sound, fields without any, or counts that are not those of the declared rate."""
    def describe(metadata):
        metadata["pcmAudioParameters"] = dict(bits=16, isLittleEndian=True, isSigned=True, sampleRate=declared or 0)
        for number, field in enumerate(metadata["fields"]):
            field["audioSamples"] = 0 if number in silent or not declared else rate // 50

    make_disc(24, describe)
    times = np.array([0.03, 0.27, 0.45])
    left = np.delete(clicks(times, 0.48, rate).reshape(24, -1), silent, axis=0).ravel()
    Path("disc.PCM").write_bytes((np.c_[left, -left] * 32767).astype("<i2").tobytes())
    assert "disc.PCM" in tool.run("decode", "--start", start, "disc.tbc", "disc.mov").text
    assert click_times("disc.mov") == pytest.approx(times[times > start] - start, abs=0.0002)
    if declared:
        os.truncate("disc.PCM", 40000)
        assert "ends before" in tool.run("decode", "disc.tbc", "cut.mov", status=1).text


@pytest.mark.parametrize("options", [[], ["--aspect=16:9"]])
def test_the_aspect_follows_a_tbc_file_and_is_never_applied_twice(options):
    make_disc(8, lambda metadata: metadata["videoParameters"].update(isWidescreen=True))
    tool.run("decode", *options, "disc.tbc")
    assert probe("disc.mkv", frames=False)["streams"][0]["sample_aspect_ratio"] == "16:11"


def broadcast(aspect, seconds):
    return gst.hacktv("pal", LOW_RATE, seconds, "--wss", aspect)


def aspect_of(name):
    """Of the header, whatever the frames say."""
    return subprocess.check_output(["mediainfo", "--Output=Video;%DisplayAspectRatio%", name], text=True).strip()


@pytest.mark.parametrize("signalled, options, name, wanted", [
    ("16:9", [], "tape.mkv", "16:11"), ("16:9", [], "tape.mov", "16:11"), ("16:9", [], "tape.mp4", "16:11"),
    ("16:9", ["--aspect=16:9", "--set=wss-aspect=true"], "tape.mov", "16:11"), ("16:9", ["--aspect=4:3"], "tape.mov", "12:11"),
    ("4:3", [], "tape.mov", "12:11"), ("16:9-letterbox", [], "tape.mov", "12:11")])
def test_the_aspect_follows_wss_and_is_never_applied_twice(signalled, options, name, wanted):
    Path("tape.s16").write_bytes(broadcast(signalled, 0.2))
    assert len(tool.run("decode", *options, "tape.s16", name).report["files"]) == 1
    assert probe(name, frames=False)["streams"][0]["sample_aspect_ratio"] == wanted


@pytest.mark.parametrize("name", ["tape.mkv", "tape.mov", "tape.mp4"])
def test_a_tape_that_changes_its_aspect_gets_that_of_most_frames(name):
    Path("tape.s16").write_bytes(broadcast("4:3", 0.16) + broadcast("16:9", 0.48))
    sent = tool.write_sound("tape.sound.flac", hiss(32000))
    frames = tool.run("decode", "tape.s16", name).report["files"][0]["frames"]
    assert sorted(os.listdir()) == sorted(["tape.s16", "tape.sound.flac", *tool.set_of(name)])
    assert float(aspect_of(name)) == pytest.approx((688 / 560 if name == "tape.mp4" else 720 / 576) * 16 / 11, abs=0.002)
    assert re.search(r"0:00:00.1(59|60)  the picture changes to 16:9", Path(f"{name}.log").read_text())
    if name != "tape.mp4":
        assert len(tool.checksums(name)) == frames == 16 and np.array_equal(tool.sound_in(name), sent[:16 * 1920])
        assert_archives_accept(name, "PAL")


@pytest.mark.parametrize("name", ["tape.mkv", "tape.mov"])
def test_a_time_code_that_starts_late_is_dated_back_through_midnight(name):
    def encode(source):
        return gst.output_of(f"videotestsrc {source} ! video/x-raw,framerate=25/1 ! cxencode norm=PAL ! "
                             f"video/x-analog,format=u8,rate={LOW_RATE}")[0]

    Path("tape.u8").write_bytes(encode("num-buffers=16") + encode("num-buffers=4 ! timecodestamper"))
    assert tool.run("decode", "tape.u8", name).report["files"][0]["time-code"] == "23:59:59:09"
    assert "23:59:59:09" in json.dumps(probe(name, frames=False)) and len(tool.checksums(name)) == 20
