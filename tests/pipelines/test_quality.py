"""Damage that is planted at known times reaches the summary, the log, the JSON and the page."""

import base64
import hashlib
import html
import json
import os
import re
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import card
import gst
import pictures
import synth
import tape
import tool

RATE, FIELD = tool.LOW_RATE, tool.LOW_RATE // 50
NOISE = 0.01
TITLE = "</title><script>document.title='run'</script><img src=x> & \"Ünï\" %s"


def quality_of(path):
    return json.loads(Path(path).read_text())["quality"]


def assert_events(events, planted, tolerance):
    assert [event["kind"] for event in events] == list(planted), events
    for event in events:
        assert (event["start"], event["end"]) == pytest.approx(planted[event["kind"]], abs=tolerance), event["text"]


def along(quality, figure, start, end):
    """The mean between two times."""
    steps = quality["rate-n"] / quality["rate-d"] / quality["step"]
    return np.mean([float(item) for item in quality["figures"][figure]["means"].split(",")[round(start * steps):round(end * steps)]])


def pixels_of(image, width, height, format="rgb24"):
    data = subprocess.run(["ffmpeg", "-v", "error", "-i", "-", "-s", f"{width}x{height}", "-pix_fmt", format, "-f", "rawvideo", "-"],
                          input=image, capture_output=True, check=True).stdout
    return np.frombuffer(data, "u1").reshape(height, width, -1).astype(float)


def bars(rms=NOISE, **options):
    """Eight fields, which may follow one another."""
    signal = synth.volts("PAL", 8, RATE, carrier_wobbles=True, **options)
    return signal + synth.noise(len(signal), rms)


def half_noise(signal):
    fields = signal.reshape(8, FIELD).copy()
    lower = fields[:, FIELD // 2:-FIELD // 20]
    lower[:] = 0.2 + synth.noise(lower.size, 0.35).reshape(8, -1)
    return fields.ravel()


def plant(clean, damaged, length):
    """Each damaged part follows a clean one. Gives the tape, and each part's times."""
    parts, times = [clean], {}
    for kind, part in damaged.items():
        start = sum(map(len, parts))
        times[kind] = (start / length, (start + len(part)) / length)
        parts += [part, clean]
    return b"".join(parts), times


def chromium(page):
    """The document as it was parsed, and a screenshot."""
    result = subprocess.run(["chromium", "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
                             "--disable-component-update", "--disable-sync", *["--no-sandbox"] * (os.geteuid() == 0),
                             f"--user-data-dir={Path('profile').resolve()}", "--window-size=1000,2400", "--screenshot=page.png",
                             "--dump-dom", Path(page).resolve().as_uri()], capture_output=True, timeout=300, check=True)
    return result.stdout.decode(), pixels_of(Path("page.png").read_bytes(), 1000, 2400)


def test_a_damaged_tape_and_its_page():
    signal = bars()
    clipped = synth.store(signal, gain=0.85, blanking=0.4)
    capture, planted = plant(synth.store(signal), {
        "clipped": clipped * 2, "lost-sync": synth.store(half_noise(signal)), "noisy": synth.store(bars(0.06)),
        "no-signal": synth.store(0.2 + synth.noise(len(signal), 0.3)), "no-colour": synth.store(bars(colour=0)) * 2,
        "faint": synth.store(signal, gain=0.1) * 2, "sync-clipped": synth.store(signal, blanking=0.12)}, RATE)
    Path("tape.u8").write_bytes(capture)
    seconds = np.arange(round(len(capture) / RATE * 48000)) / 48000
    tool.write_sound("sound.wav", (np.where((seconds > 2.8) & (seconds < 2.88), 2, 0.1) * np.sin(2000 * np.pi * seconds)).clip(-1, 1 - 2**-23))
    planted["sound-clipped"] = (2.8, 2.88)

    result = gst.run([tool.PROGRAM, "decode", "--rate", RATE, "--audio", "sound.wav", "--title", TITLE, "--tag", "note=<b>&amp;", "tape.u8", "a.mkv"])
    assert result.returncode == 0, result.text
    quality, log = quality_of("a.mkv.json"), Path("a.mkv.log").read_text()
    assert_events(quality["events"], planted, 0.041)
    assert re.search(r"a.mkv: clipped from 0:00:00.160 to 0:00:00.480 \(1\d % of the samples\): lower the gain", result.stdout.decode())
    assert re.search(r"0:00:00.160  clipped from here.*lower the gain", log) and re.search("0:00:00.640  lines without sync.*tracking", log)
    assert log.count("signal lost") == 1 and "no signal" not in log

    assert along(quality, "clipped-high", *planted["clipped"]) == pytest.approx(100 * np.mean(np.frombuffer(clipped, "u1") == 255), rel=0.15)
    assert along(quality, "missed-syncs", *planted["lost-sync"]) == pytest.approx(50, abs=3)
    assert along(quality, "snr", *planted["noisy"]) == pytest.approx(-20 * np.log10(0.06), abs=1)
    clean = {"snr": -10 * np.log10(NOISE**2 + 1 / 6 / 102**2), "level": 40 / 0.7, "blanking": 30, "burst": 100, "sound-level": -23, "sound-peak": -20}
    assert {name: along(quality, name, 0, 0.16) for name in clean} == pytest.approx(clean, abs=1)
    assert [along(quality, name, 0, 0.16) for name in ("darkest", "brightest")] == pytest.approx([0, 75], abs=3)

    whole, broken = (pixels_of(base64.b64decode(entry["picture"]), 320, 240) for entry in (quality["thumbnails"][0], quality["events"][1]))
    assert abs(whole[60, 20::40] - 255 * synth.RGB).max() < 20
    assert broken[180:220, 20:300].std() > 10 > whole[180:220, 20:300].std()

    assert tool.run("report", "a.mkv").report["page"] == "a.mkv.html"
    document, screen = chromium("a.mkv.html")
    assert html.unescape(re.search("<h1>(.*?)</h1>", document)[1]) == html.unescape(re.search("<title>(.*?)</title>", document)[1]) == TITLE
    assert "<script" not in document and "&lt;b&gt;&amp;amp;" in document
    assert all(link.startswith(("#event-", "data:image/jpeg")) for link in re.findall(r'<\w+ [^<>]*(?:src|href)="([^"]*)', document))
    assert document.count("<img") == len(planted) + len(quality["thumbnails"])
    for text in (hashlib.sha256(Path("a.mkv").read_bytes()).hexdigest(), "tape.u8", "conceal-dropouts",
                 *(event["text"] for event in quality["events"])):
        assert text in document
    assert float(re.search(r"blanking, mean ([^<]*)", document)[1]) == pytest.approx(quality["figures"]["blanking"]["mean"], abs=0.2)
    # The pictures show, as their yellow bar does, and the first event's mark lies at its time in the plots' grey field.
    assert (abs(screen - (191, 191, 0)).max(axis=2) < 20).sum() > 5000
    marks, field = (abs(screen - colour).max(axis=2) < 3 for colour in ((0xc0, 0x35, 0x2b), (0xf3, 0xf5, 0xf7)))
    left, right = np.flatnonzero(field.sum(axis=0) > 400)[[0, -1]]
    edges = np.flatnonzero(np.diff(marks[:, left:right].sum(axis=0) > 15))
    assert edges[:2] / (right - left) * len(capture) / RATE == pytest.approx(planted["clipped"], abs=0.02)


def test_damaged_rf():
    dropouts = tuple((27, row, 10, 150, 30) for row in (80, 120, 160))
    parts = [(8, {}), (14, {"second_head_db": -7}), (10, {"dropouts": dropouts}), (12, {"droop": 0.6}), (10, {"level": 0.6}), (6, {})]
    starts = np.cumsum([0, *(fields for fields, _ in parts)])
    Path("tape.u8").write_bytes(tape.store(np.concatenate([
        tape.rf("vhs", "NTSC", fields=fields, start=float(start), deck=replace(tape.ORDINARY, cnr_db=38, **faults))
        for start, (fields, faults) in zip(starts, parts)])))
    fields = {"weak-head": (8, 22), "dropouts": (27, 28), "uneven-rf": (32, 44), "rf-clipped": (44, 54)}
    result = tool.run("decode", "tape.u8", "a.mkv")
    assert_events(result.report["files"][0]["attention"], {kind: (first / 59.94, end / 59.94) for kind, (first, end) in fields.items()}, 0.05)
    quality = quality_of("a.mkv.json")
    heads = [along(quality, f"head-{head}", 0.2, 0.33) for head in (1, 2)]
    assert 20 * np.log10(min(heads) / max(heads)) == pytest.approx(-7, abs=0.7)
    assert quality["figures"]["dropout-lines"]["high"] == pytest.approx(3 * 150 / 63.6, abs=0.5)


def test_jitter_in_a_tbc_file():
    """A sine of 1.3 kHz in the timing changes the lines' lengths by a sine too."""
    size, hz = 0.6e-6, 1300
    Path("tape.u8").write_bytes(synth.store(bars(wobble=lambda t: size * np.sin(2 * np.pi * hz * t))) * 2)
    tool.run("decode", "--rate", RATE, "tape.u8", "a.tbc")
    quality = quality_of("a.tbc.cx.json")
    assert_events(quality["events"], {"jitter": (0, 0.32)}, 0.021)
    assert quality["events"][0]["mean"] == pytest.approx(1e9 * size * 2**0.5 * np.sin(np.pi * hz / 15625), rel=0.1)
    assert "quality" not in Path("a.tbc.json").read_text()
    assert gst.run(["sha256sum", "-c", "a.tbc.sha256"]).text.count("OK") == 3
    tool.run("report", "a.tbc")
    assert "lines unsteady from" in Path("a.tbc.html").read_text()


def test_a_chip_tells_little_so_its_pixels_are_measured():
    Path("tape.u8").write_bytes(synth.store(synth.volts("NTSC", 4) + synth.noise(round(4 * synth.RATE / 59.94005994), 0.09)) * 12)
    result = tool.run("record", "--device", card.device(file="tape.u8"), "--set", "decoder=hardware", "--no-audio", "--duration", 0.5, "a.mkv")
    assert [event["kind"] for event in result.report["files"][0]["attention"]] == ["noisy-picture"]


def test_in_a_master_texture_is_no_noise_but_crushed_whites_show():
    frames = np.array([np.roll(np.tile(pictures.photograph(name), (2, 2)), 7 * k, 1)[:576, :720] for name in ("gravel", "astronaut") for k in range(8)])
    frames[10:, :100] = 254
    subprocess.run("ffmpeg -v error -f rawvideo -pix_fmt yuv422p -s 720x576 -i - -pix_fmt yuv422p10le -c:v ffv1 a.mkv".split(), check=True,
                   input=np.concatenate([frames, np.full_like(frames, 128)], axis=1).round().astype("u1").tobytes())
    assert_events(tool.run("decode", "a.mkv", "b.mov").report["files"][0]["attention"], {"crushed": (0.4, 0.64)}, 0.001)


@pytest.mark.parametrize("source", ["vhs", "hardware", "software"])
def test_a_clean_tape_has_no_event(source):
    if source == "vhs":
        Path("tape.u8").write_bytes(tape.capture("vhs", "PAL", fields=20))
        result = tool.run("decode", "tape.u8", "a.mkv")
    else:
        result = tool.run("record", "--device", card.device(), "--set", f"decoder={source}", "--duration", 0.6, "a.mkv")
    assert result.report["files"][0]["attention"] == quality_of("a.mkv.json")["events"] == []
    tool.run("report", "a.mkv")
    assert "Nothing was found" in Path("a.mkv.html").read_text()


def test_report_refuses_and_forgives():
    assert "There is no a.mkv.json" in tool.run("report", "a.mkv", status=1).report["error"]
    Path("a.mkv.json").write_text('{"format": "gst-cx manifest", "format-ver')
    assert "damaged" in tool.run("report", "a.mkv", status=1).report["error"]

    event = {"kind": "noisy", "first-frame": 0, "end-frame": 50, "bad-frames": 50, "text": "<i>", "picture": '/9j/"onerror="<i>'}
    manifest = {"format": "gst-cx manifest", "format-version": 1, "complete": True, "title": 7, "file": {"name": "<i>", "bytes": 9},
                "settings": {"<i>": ["<i>", {"<i>": None}]}, "error": "<i>",
                "quality": {"frames": 50, "rate-n": 25, "rate-d": 1, "step": 1, "events": [3, event], "thumbnails": [{"frame": 1, **event}],
                            "figures": {"snr": dict.fromkeys(("lows", "means", "highs"), "<i>,30,inf")}}}
    Path("a.mkv.json").write_text(json.dumps(manifest))
    Path("a.mkv").write_text("shorter")
    tool.run("report", "a.mkv.json")
    page = Path("a.mkv.html").read_text()
    assert "noisy from" in page and "size has changed" in page and "<i>" not in page and "<img" not in page

    tool.run("report", "a.mkv", status=3)
    tool.run("report", "--force", "a.mkv", "b.mkv", status=2)
    Path("a.mkv.json").write_text(json.dumps(manifest | {"quality": {"frames": 50}}))
    tool.run("report", "--force", "a.mkv")
    assert "no measurements" in Path("a.mkv.html").read_text()
