"""RF from a file's bytes to the user: what cxsignalparse finds, what the elements report, and what cxtool writes."""

import json
import re
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import gst
import synth
import tape
import tbc
import tool

LOW = 17_897_727
WORN = replace(tape.ORDINARY, cnr_db=18, loss_db=5, chroma_db=-10, sound_db=-16)
DROPOUT = (5, 100, 30, 12, 40)  # field, row, start and length in microseconds, dB
SCRATCHED = replace(tape.ORDINARY, dropouts=(DROPOUT,))


def vhs(norm="NTSC", fields=10, deck=tape.ORDINARY, **options):
    return tape.rf("vhs", norm, fields=fields, rate=LOW, deck=deck, **options)


def save(name, data):
    Path(name).write_bytes(data if isinstance(data, bytes) else tape.store(data))
    return name


def parse(data, name="capture", settings=""):
    head, piped = gst.source(data, name)
    return gst.launch(f"{head} ! cxsignalparse {settings} ! fakesink", piped)


def samplings(result):
    assert result.returncode == 0, result.text[-1000:]
    return [(caps["layout"], caps["format"], int(caps["rate"]))
            for caps in map(gst.parse_caps, re.findall(r"cxsignalparse0.GstPad:src: caps = video.*", result.text))]


def error_of(*arguments, **options):
    return re.search(r"ERROR: from element.*", parse(*arguments, **options).text)[0]


def ten_bits(signal, group):
    return np.rint((signal[:len(signal) // group * group] + 0.5) * 1024).clip(0, 1023).astype("u8").reshape(-1, group).T


def lds(signal):
    a, b, c, d = ten_bits(signal, 4)
    return (a << 30 | b << 20 | c << 10 | d).astype(">u8").view("u1").reshape(-1, 8)[:, 3:].tobytes()


def r30(signal):
    a, b, c = ten_bits(signal, 3)
    return (a | b << 10 | c << 20).astype("<u4").tobytes()


def words(signal):
    return np.frombuffer(tape.store(signal, "s16le"), "<i2")


FORMS = {
    **{format: (lambda signal, format=format: tape.store(signal, format), format) for format in ("u8", "s8", "u16le", "s16le", "f32le")},
    "lds": (lds, "s16le"),
    "r30": (r30, "s16le"),
    "big-endian": (lambda signal: words(signal).byteswap().tobytes(), "s16le"),
    "6 bits": (lambda signal: tape.store(signal, "u8", 6), "u8"),
    "8 bits in 16": (lambda signal: tape.store(signal, "u16le", 8), "u16le"),
    "8 bits scaled up": (lambda signal: (np.frombuffer(tape.store(signal), "u1").astype("<u2") * 257).tobytes(), "u16le"),
    "12 bits at the bottom": (lambda signal: (words(signal) >> 4).tobytes(), "s16le"),
    "whole floats": (lambda signal: (words(signal) >> 8).astype("<f4").tobytes(), "f32le"),
    "weak": (lambda signal: tape.store(signal / 15), "u8"),
    "clipped": (lambda signal: tape.store(signal * 4), "u8"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_worn_tape_is_found_in_every_form(form):
    store, format = FORMS[form]
    assert samplings(parse(store(vhs(fields=4, deck=WORN)))) == [("rf", format, LOW)]


def test_a_name_or_a_setting_tells_the_width_of_overdriven_words():
    capture = tape.store(vhs(fields=4, deck=WORN) * 8, "u16le")
    assert samplings(parse(capture, "a.u16")) == samplings(parse(capture, settings="format=u16le")) == [("rf", "u16le", LOW)]
    assert samplings(parse(tape.store(vhs(fields=4, deck=WORN)), "a.u16")) == [("rf", "u8", LOW)]


@pytest.mark.parametrize("medium, norm, rate", [("vhs", "PAL", 16_000_000), ("vhs", "NTSC", 125_000_000), ("hi8", "PAL", 20_000_000),
                                                ("laserdisc", "NTSC", 24_000_000), ("u-matic", "NTSC", 23_456_789)])
def test_rates(medium, norm, rate):
    (found,) = samplings(parse(tape.capture(medium, norm, fields=3.2, rate=rate, start=0.9), None))
    assert found == ("rf", "u8", pytest.approx(rate, rel=1e-3 if rate % 1000 else 0))


def test_random_captures(long):
    for seed in range(150 if long else 4):
        random = np.random.default_rng(seed)
        medium, norm = random.choice(["vhs", "s-vhs", "video8", "hi8", "betamax", "u-matic", "laserdisc"]), random.choice(["NTSC", "PAL"])
        rate = int(random.choice([24_000_000, 28_636_363, 40_000_000]))
        store, format = FORMS[random.choice(list(FORMS))]
        deck = replace(WORN if random.random() < 0.5 and medium != "laserdisc" else tape.ORDINARY, offset=random.uniform(-0.03, 0.03))
        shade = random.choice([None, 0.0, 1.0])
        signal = tape.rf(medium, norm, "sp", 4, rate, deck, random.random(), tape.card if shade is None else lambda *_: (tape.flat, shade))
        assert samplings(parse(store(signal))) == [("rf", format, rate)], seed


@pytest.mark.parametrize("name, settings", [("capture", ""), (None, ""), ("capture", f"format=u8 rate={LOW}"), (None, f"format=u8 rate={LOW}")])
@pytest.mark.parametrize("blank", [0, 0.3])
def test_no_field_is_lost_at_the_start(name, settings, blank):
    frames = gst.decode(tape.store(np.concatenate([tape.blank(blank + 1e-6, LOW), vhs()])), parser=settings, name=name)
    assert set(range(2, 10)) <= set(synth.field_numbers(frames))
    assert frames.end == pytest.approx(blank + 10 / 59.94, abs=0.035)
    synth.assert_bars(frames[-3], 0.04, 5, 0.12)


@pytest.mark.parametrize("name, options", [("a.flac", []), ("a.ldf", ["-f", "ogg", "-c:a", "flac"]), ("a.wav", [])])
def test_sound_files_hold_rf_too(name, options):
    subprocess.run(["ffmpeg", "-v", "error", "-f", "s16le", "-ar", "17898", "-i", "-", *options, name], input=words(vhs()).tobytes(), check=True)
    report = tool.run("decode", name, "a.mkv").report
    assert (report["medium"], report["norm"]) == ("vhs", "NTSC") and f"RF of {report['recording']}" in Path("a.mkv.log").read_text()
    synth.assert_bars(tool.frames_in("a.mkv")[2], 0.04, 5, 0.12)


def carriers(*mhz, deviation=0, rate=LOW):
    us = np.arange(2_000_000) / (rate / 1e6)
    waves = sum(np.cos(2 * np.pi * each * us + deviation * np.sin(us / (100 * each))) for each in mhz)
    return tape.store(0.15 * waves + synth.noise(len(us), 0.01))


@pytest.mark.parametrize("make, settings, wanted", [
    (lambda: tape.store(tape.blank(0.2, LOW)), "", "No video signal"),
    (lambda: carriers(4), "", "No video signal"),
    (lambda: carriers(1.3, 1.7, deviation=40, rate=40e6), "! cxdecode", "VHS Hi-Fi RF"),
    (lambda: carriers(1.4, 1.8), f"format=u8 rate={LOW} ! cxdecode", "VHS Hi-Fi RF"),
    (lambda: carriers(4, deviation=600), "", "FM without video lines"),
    (lambda: tape.capture("vhs", "NTSC", fields=4, rate=14_318_182), "", "14.3 MS/s, and that needs at least 16"),
    (lambda: tape.capture("laserdisc", "NTSC", fields=4, rate=20_000_000), "", "at a higher rate"),
    (lambda: tape.store(vhs(fields=0.6)), "", "too short"),
    (lambda: tape.store(vhs(fields=4)), "format=s8", "the samples are u8"),
    (lambda: tape.store(vhs(fields=4)), "rate=40000000", "contradicts the signal"),
])
def test_what_cannot_be_decoded_names_its_cause(make, settings, wanted):
    assert wanted in error_of(make(), settings=settings)


def test_composite_with_a_strong_steady_subcarrier_is_no_rf():
    red = synth.volts("NTSC", 4, LOW, detail=lambda us, row: (0.1 + 0 * us, synth.UV[5]))
    for capture, rate in (synth.store(red), LOW), (gst.hacktv("secam", 20_000_000, 0.08, sample_type="uint8"), 20_000_000):
        for stored in capture, bytes(255 - np.frombuffer(capture, "u1")):
            assert samplings(parse(stored)) == [("composite", "u8", rate)]


@pytest.mark.parametrize("name", ["joined", None])
def test_changes_of_rate_and_layout_are_followed(name):
    parts = [tape.store(vhs()), tape.capture("vhs", "NTSC"), synth.store(synth.volts("NTSC", 10, LOW))]
    frames = gst.decode(b"".join(parts), name=name)
    assert re.findall(r"src: caps = video/x-analog.*rate=\(int\)(\d+), layout=\(string\)(\w+)", frames.log) == [
        (str(LOW), "rf"), (str(synth.RATE), "rf"), (str(LOW), "composite")]
    assert frames.end == pytest.approx(30 / 59.94, abs=0.05)
    assert synth.field_numbers(frames).count(6) == 3
    assert re.findall(r"cxdecode0: detected-medium = (\S+)", frames.log) == ["vhs", "auto"]


def test_stock_programs_open_it():
    for name, data in ("loud", tape.store(vhs() * 2)), ("packed", lds(vhs())):
        text = gst.run(["gst-discoverer-1.0", save(name, data)]).text
        assert "Duration: 0:00:00.16" in text and "Seekable: yes" in text and "Width: 720" in text
    frames = gst.Decoded(*gst.output_of(f"filesrc location=loud ! decodebin ! {gst.TEN_BITS}"))
    synth.assert_bars(frames[2], 0.04, 5, 0.12)
    assert re.search(r"cxcapturedec0: detected-medium = vhs", frames.log)
    assert re.search(r"cx-rf, recording=.*medium=\(string\)vhs.*cnr=\(double\)3\d\.", frames.log)


SEEKS = """
import gi
gi.require_version("Gst", "1.0")
from gi.repository import Gst
Gst.init(None)
pipeline = Gst.parse_launch("filesrc location=tape ! cxsignalparse ! cxdecode ! video/x-raw,format=Y42B ! appsink name=sink sync=false")
sink = pipeline.get_by_name("sink")
pipeline.set_state(Gst.State.PLAYING)
pipeline.get_state(Gst.CLOCK_TIME_NONE)
for rate, flags, start, stop in (1, 0, 250, 370), (-1, 0, 90, 250), (2, Gst.SeekFlags.TRICKMODE, 90, 370), (8, Gst.SeekFlags.TRICKMODE, 250, 370):
    assert pipeline.seek(rate, Gst.Format.TIME, Gst.SeekFlags(Gst.SeekFlags.FLUSH | Gst.SeekFlags.ACCURATE | flags),
                         Gst.SeekType.SET, start * Gst.MSECOND, Gst.SeekType.SET, stop * Gst.MSECOND)
    print("greys", *(sum(sample.get_buffer().extract_dup(400 * 720 + 300, 100)) / 100 for sample in iter(lambda: sink.emit("pull-sample"), None)))
pipeline.set_state(Gst.State.NULL)
"""


def test_seeks_and_trick_modes():
    save("tape", vhs("PAL", fields=22, start=0))
    text = gst.run(["python3", "-c", SEEKS]).text
    shown = [[round((float(grey) - 16) / 219 / synth.NUMBER_STEP) // 2 for grey in line.split()]
             for line in re.findall(r"greys(.*)", text)]
    assert shown == [[6, 7, 8, 9], [6, 5, 4, 3, 2], [2, 4, 6, 8], [6]], text


@pytest.mark.parametrize("n_interlaced, scan", [(0, "progressive"), (8, "interleaved")])
def test_a_tape_is_progressive_only_if_all_of_it_is(n_interlaced, scan):
    parts = [synth.volts("NTSC", count, LOW, progressive=progressive, colour=0) for count, progressive in ((18, True), (n_interlaced, False)) if count]
    phase = np.cumsum(3.4e6 + 1e6 * (np.concatenate(parts) + 0.4) / 1.4) / LOW
    result = gst.launch(f"filesrc location={save('tape', 0.2 * tape.cosine(phase))} ! cxsignalparse ! cxdecode ! fakesink")
    assert re.findall(r"cxdecode0.GstPad:src: caps = .*interlace-mode=\(string\)(\w+)", result.text) == [scan]


@pytest.mark.parametrize("name, hint", [("Tape_S-VHS_LP.u8", "s-vhs lp"), ("hi8 slp.u8", "hi8 ep"), ("a.betamax", "betamax auto"),
                                        ("vhs2-ep-17.9msps.ldf", "vhs ep"), ("side1.ldf", "laserdisc auto"), ("old show ep 3.u8", "auto auto")])
def test_names_are_only_hints(name, hint):
    result = gst.launch(f"{gst.source(tape.store(vhs(fields=4)), name)[0]} ! cxsignalparse ! cxdecode ! fakesink", GST_DEBUG="cx*:4")
    assert "The name suggests medium {} and tape speed {}".format(*hint.split()) in result.text
    assert "detected-medium = vhs" in result.text


@pytest.mark.parametrize("norm", ["NTSC", "PAL"])
def test_a_tbc_file_has_luma_chroma_and_dropouts(norm):
    save("tape.u8", np.concatenate([tape.blank(0.05, LOW), vhs(norm, deck=SCRATCHED)]))
    (entry,) = tool.run("decode", "tape.u8", "a.tbc").report["files"]
    (metadata, luma), chroma = tbc.load(), tbc.load(samples="a_chroma.tbc")[1]
    assert entry["fields"] == len(luma) == len(chroma) == len(metadata["fields"]) and entry["chroma"] == "a_chroma.tbc"
    assert entry["dropouts"] == sum(len(field.get("dropOuts", {}).get("startx", [])) for field in metadata["fields"])
    assert abs(chroma.mean(axis=(1, 2)) - 32767).max() < 50 and abs(tbc.phasors(luma[-5:-1, 30:240], 400)).mean() < 0.02 * 36000

    (scratched,) = [field["dropOuts"] for field in metadata["fields"][-8:-1] if "dropOuts" in field]
    assert scratched["fieldLine"] == [DROPOUT[1] + 1]
    span = np.array(scratched["startx"] + scratched["endx"]) / metadata["videoParameters"]["sampleRate"] * 1e6
    assert span == pytest.approx([29.5, 43], abs=2.5)

    whole, chroma = {**metadata, "fields": metadata["fields"][-8:-1]}, chroma[-8:-1]
    ids = [field["fieldPhaseID"] for field in whole["fields"]]
    assert set(np.diff(ids) % (4 if norm == "NTSC" else 8)) == {1}
    assert abs(tbc.burst_errors(whole, chroma).mean(1)).max() < 3 if norm == "NTSC" else ids == tbc.pal_phase_ids(whole, chroma)
    colours = tbc.bar_colours(norm, whole, chroma)[..., :110].mean(axis=2)
    assert abs(np.degrees(np.angle(colours))).max() < 5 and abs(abs(colours) - 1).max() < 0.07
    assert tool.run("decode", "a.tbc", "a.mkv").report["concealed-dropouts"] >= 1


def test_a_disc_gives_a_composite_tbc_file_that_is_protected():
    save("disc.u8", np.concatenate([tape.blank(0.05), tape.rf("laserdisc", "NTSC", fields=6)]))
    tool.run("decode", "disc.u8", "a.tbc")
    assert sorted(path.name for path in Path().glob("a*")) == ["a.tbc", "a.tbc.cx.json", "a.tbc.db", "a.tbc.json", "a.tbc.log", "a.tbc.sha256"]
    synth.assert_bars(tbc.read()[-2], 0.04, 5, 0.12)
    before = Path("a.tbc").read_bytes()
    assert tool.run("decode", "disc.u8", "a.tbc").report["files"][0]["skipped"]
    assert "--force" in tool.run("decode", "--norm", "NTSC", "disc.u8", "a.tbc", status=3).report["error"]
    assert "Leave --part out" in tool.run("decode", "--part", "1/2", "-f", "disc.u8", "a.tbc", status=2).report["error"]
    assert "already" in tool.run("decode", "-f", "a.tbc", "a.tbc", status=2).report["error"]
    assert Path("a.tbc").read_bytes() == before
    assert tool.run("decode", "-f", "--start", "0.08", "--length", "0.05", "disc.u8", "a.tbc").report["files"][0]["fields"] == 3


def test_a_new_standard_starts_a_new_tbc_file():
    save("tape.u8", np.concatenate([vhs(), vhs("PAL")]))
    assert [entry["path"] for entry in tool.run("decode", "tape.u8", "a.tbc").report["files"]] == ["a.tbc", "a-2.tbc"]
    assert json.loads(Path("a-2.tbc.json").read_text())["videoParameters"]["system"] == "PAL"


@pytest.mark.parametrize("norm", ["NTSC", "PAL", "MESECAM"])
def test_grids_give_the_decoders_picture(norm):
    capture = tape.store(vhs(norm, deck=SCRATCHED))
    direct, staged = (gst.decode(capture, decoder, name="capture") for decoder in ("cxdecode", "cxtbc ! cxcomb"))
    assert len(direct) == len(staged)
    for one, other in zip(direct[1:-1], staged[1:-1]):
        assert np.abs(one.y - other.y)[8:-16, 16:-16].mean() < 0.003 and np.abs(one.c - other.c)[8:-16, 8:-8].mean() < 0.004


def test_parts_join_and_the_summary_counts_dropouts():
    save("tape.u8", vhs(fields=14, deck=SCRATCHED))
    result = tool.run("decode", "tape.u8", "whole.mkv")
    assert result.report["concealed-dropouts"] >= 1 and "dropouts concealed: " in Path("whole.mkv.log").read_text()
    for part in "1/2", "2/2":
        tool.run("decode", "--part", part, "tape.u8")
    tool.run("join", "tape.part00001.mkv", "tape.part00002.mkv", "joined.mkv")
    assert tool.checksums("joined.mkv") == tool.checksums("whole.mkv")
    assert Path("joined.mkv.log").read_text().count("RF of VHS") == 2


def test_inspect_tells_what_it_found():
    deck = replace(tape.ORDINARY, second_head_db=-6, droop=0.5)
    save("tape.u8", vhs("PAL", deck=deck))
    report = tool.run("inspect", "tape.u8").report
    assert [report[name] for name in ("layout", "medium", "medium-basis", "tape-speed", "colour-under")] == ["rf", "vhs", "found", "sp", "PAL"]
    assert [report[name] for name in ("tip-carrier", "white-carrier", "colour-carrier")] == pytest.approx([3.84e6, 4.81e6, 626953], rel=0.01)
    weak, strong = sorted(report["heads"], key=lambda head: head["level"])
    assert weak["level"] / strong["level"] == pytest.approx(0.5, abs=0.06) and strong["cnr"] - weak["cnr"] == pytest.approx(6, abs=2)
    assert strong["envelope"][-1] / strong["envelope"][2] == pytest.approx(0.53, abs=0.1)
    assert 3.7e6 < np.argmax(report["spectrum"]) * report["spectrum-step"] < 4.9e6
    assert all(words in " ".join(report["advice"]) for words in ("One head is much weaker", "envelope sags"))
    text = gst.run([tool.PROGRAM, "inspect", "--medium", "vhs", "--tape-speed", "lp", "--picture", "a.png", "tape.u8"]).text
    assert re.search(r"Medium +VHS LP, as set\nTape speed +LP, as set\n(.*\n)+Head 2 .*\n.*envelope.*\nSpectrum", text), text
    assert Path("a.png").stat().st_size > 10_000


@pytest.mark.shared
@pytest.mark.parametrize("name", ["bars", "multiburst"])
def test_real_laserdiscs_are_found(name):
    report = tool.run("inspect", save("capture", gst.recording(f"laserdisc-rf-{name}-28636363.u8").read_bytes())).report
    assert [report[key] for key in ("format", "rate", "norm", "medium")] == ["u8", synth.RATE, "NTSC", "laserdisc"]
    assert len(report["heads"]) == 1
