"""The decoder's outputs, combs and controls."""

import subprocess
from functools import cache

import numpy as np
import pytest

import gst
import synth


@cache
def bars(norm):
    return synth.store(synth.volts(norm, 4))


@pytest.mark.parametrize("norm, wanted, flags", [
    ("NTSC", {"height": "480", "framerate": "30000/1001", "field-order": "bottom-field-first",
              "pixel-aspect-ratio": "10/11", "colorimetry": "bt601"}, 0x100000),
    ("PAL", {"height": "576", "framerate": "25/1", "field-order": "top-field-first", "pixel-aspect-ratio": "12/11",
             "colorimetry": "2:4:16:3"}, 0x300000)])
@pytest.mark.parametrize("after", ["identity", "videoconvert ! videoscale"])
def test_caps_and_flags(norm, wanted, flags, after):
    frames = gst.decode(bars(norm), caps=after)
    assert frames[0].caps.items() >= (wanted | {"width": "720", "interlace-mode": "interleaved",
                                                "chroma-site": "mpeg2"}).items()
    assert [frame.flags for frame in frames] == [flags | 0x40, flags]  # DISCONT on the first


def test_486_rows_hold_the_480():
    cropped, full = (gst.decode(bars("NTSC"), caps=f"{gst.TEN_BITS},height={height}")[1] for height in (480, 486))
    assert (full.y[4:484] == cropped.y).all()


@pytest.mark.parametrize("format, ffmpeg", [
    ("UYVY", "-f rawvideo -pix_fmt uyvy422"), ("YUY2", "-f rawvideo -pix_fmt yuyv422"),
    ("Y42B", "-f rawvideo -pix_fmt yuv422p"), ("I420", "-f rawvideo -pix_fmt yuv420p"), ("v210", "-f v210")])
@pytest.mark.parametrize("norm, height, scan", [("NTSC", 486, "auto"), ("PAL", 576, "auto"), ("PAL", 576, "progressive")])
def test_formats_as_ffmpeg_reads_them(format, ffmpeg, norm, height, scan):
    reference, frame = (gst.decode(bars(norm), f"cxdecode scan={scan}", caps=f"video/x-raw,format={f},height={height}")[1]
                        for f in ("I422_10LE", format))
    frame.data = subprocess.run(f"ffmpeg -v error {ffmpeg} -s 720x{height} -i - -f rawvideo -pix_fmt yuv422p10le -".split(),
                                input=frame.data, capture_output=True, check=True).stdout
    assert abs(frame.y - reference.y).max() <= (0 if format == "v210" else 2.01 / 876)
    assert abs(frame.c - reference.c)[20:300].max() <= {"v210": 0, "I420": 0.03}.get(format, 3 / 896)
    assert abs(frame.c[-3:]).max() < 0.03  # the last chroma rows are written too


@pytest.mark.parametrize("norm", ["NTSC", "PAL", "SECAM"])
def test_same_output_for_any_threads_and_buffer_size(norm):
    capture = gst.output_of(f"videotestsrc num-buffers=3 ! cxencode norm={norm} ! video/x-analog,format=u16le")[0]
    capture = capture[123_456:]
    head = gst.source(capture, "capture")[0]
    results = []
    for threads, size in ((1, 4096), (2, 999), (3, 1 << 24), (7, 65537), (0, 0)):
        queue = f"blocksize={size} ! queue" * (size > 0)
        frames = gst.Decoded(*gst.output_of(f"{head} {queue} ! cxsignalparse ! cxdecode n-threads={threads} ! "
                                            "video/x-raw,format=I420"))
        results.append([(frame.seconds, frame.data) for frame in frames])
    assert len(results[0]) == 3
    assert all([result == results[0] for result in results])


@pytest.mark.parametrize("format, pages, between", [("u8", 24.5, ""), ("u8", 24, "queue !"), ("f32le", 24.01, ""),
                                                    ("s16le", 24, "tee name=t ! queue ! fakesink t. ! queue !")])
def test_a_file_decodes_as_a_pipe_does(format, pages, between):
    """From a file the decoder keeps the parser's buffers, of 2^18 samples, and from a pipe it makes copies. Behind a tee,
    the first frame must come before the other branch's queue is full."""
    capture = synth.store(synth.volts("NTSC", 16, start=0.3)[:round(pages * 2**18)], format)
    file, pipe = (gst.decode(capture, f"{between} cxdecode n-threads=2", name=name) for name in ("capture", None))
    assert len(pipe) >= 6 and file == pipe


def test_reference_kernels_give_the_same_picture(monkeypatch):
    vector = gst.decode(bars("PAL"))[1]
    monkeypatch.setenv("CXAV_CPU", "c")
    reference = gst.decode(bars("PAL"))[1]
    assert abs(vector.y - reference.y).max() < 2.01 / 876 and abs(vector.c - reference.c).max() < 2.01 / 896


@pytest.mark.parametrize("norm", ["NTSC", "PAL"])
def test_two_elements_equal_one_on_tape(norm):
    capture = synth.store(synth.volts(norm, 4.2, start=1.9, speed=1.02, wobble=lambda t: 3e-6 * np.sin(200 * t)))
    one, two = (gst.decode(capture, decoder) for decoder in ("cxdecode", "cxtbc ! cxcomb"))
    assert [frame.seconds for frame in one] == [frame.seconds for frame in two]
    assert np.sqrt(np.mean((one[1].y - two[1].y) ** 2)) < 0.002 and np.sqrt(np.mean(abs(one[1].c - two[1].c) ** 2)) < 0.002


@pytest.mark.parametrize("norm, shape, sync, blanking, white", [("NTSC", (263, 910), 1024, 15360, 51200),
                                                                ("PAL", (313, 1135), 256, 16384, 54016)])
def test_tbc_grid(norm, shape, sync, blanking, white):
    fields = gst.decode(bars(norm), "cxtbc", caps="video/x-tbc")
    assert len(fields) == 4 and fields[0].caps["norm"] == norm
    rows = np.frombuffer(fields[2].data, "<u2").reshape(shape)[40:170].mean(axis=0)

    def level(from_us, to_us):
        return rows[round(from_us / 64 * shape[1]):round(to_us / 64 * shape[1])].mean()

    grey = synth.STANDARDS[norm].setup * 0.25 + 0.75
    assert [level(1, 4), level(8.5, 9), level(11.5, 15), rows[0]] == pytest.approx(
        [sync, blanking, blanking + grey * (white - blanking), (sync + blanking) / 2], abs=200)


def fine_detail(norm):
    """Upright stripes at the subcarrier's frequency, which a notch takes for colour."""
    return lambda us, row: (0.5 + 0.2 * np.sin(2 * np.pi * synth.STANDARDS[norm].fsc * us / 1e6), 0)


@pytest.mark.parametrize("norm", ["NTSC", "PAL", "NTSC-443", "PAL-60"])
def test_combs_stop_rainbows(norm):
    capture = synth.store(synth.volts(norm, 2.2, start=1.9, detail=fine_detail(norm)), "u16le")
    rainbow = {comb: np.sqrt(np.mean(abs(gst.decode(capture, f"cxdecode comb={comb}")[0].c[50:400, 30:330]) ** 2))
               for comb in ("notch", "2-line", "3-line", "5-line", "auto")}
    assert rainbow.pop("notch") > 0.07
    assert max(rainbow.values()) < 0.003


@pytest.mark.parametrize("norm", ["NTSC", "PAL"])
def test_adaptive_comb_leaves_no_dots_on_colour_edges(norm):
    def blocks(us, row):
        index = np.where(row // 10 % 2, 2, 5)
        return synth.LUMA[index], synth.UV[index]

    capture = synth.store(synth.volts(norm, 2.2, start=1.9, detail=blocks), "u16le")
    dots = {comb: gst.decode(capture, f"cxdecode comb={comb}")[0].y[50:400, 60:660].std(axis=1).max()
            for comb in ("2-line", "3-line", "5-line", "auto")}
    assert dots["auto"] < 0.003 and dots["2-line"] > dots["3-line"] > dots["5-line"] > 0.05


@pytest.mark.parametrize("setting, luma, chroma", [
    ("hue=30", synth.LUMA, synth.CHROMA * np.exp(1j * np.radians(30))), ("hue=-180", synth.LUMA, -synth.CHROMA),
    ("brightness=0.2", synth.LUMA + 0.2, synth.CHROMA), ("contrast=0.5", synth.LUMA / 2, synth.CHROMA),
    ("saturation=1.3", synth.LUMA, synth.CHROMA * 1.3), ("saturation=0", synth.LUMA, 0 * synth.CHROMA)])
@pytest.mark.parametrize("decoder", ["cxdecode", "cxtbc ! cxcomb"])
def test_controls(setting, luma, chroma, decoder):
    got = synth.bar_values(gst.decode(bars("NTSC"), f"{decoder} {setting}")[1])
    assert got[0] == pytest.approx(luma, abs=0.005) and got[1] == pytest.approx(chroma, abs=0.005)


def test_sink_that_cannot_follow_a_new_standard_gets_a_remedy():
    head, data = gst.source(synth.store(np.r_[synth.volts("NTSC", 6), synth.volts("PAL", 6)]))
    result = gst.launch(f"{head} ! cxsignalparse ! cxdecode ! video/x-raw,height=480 ! fakesink", data)
    assert result.returncode != 0 and "Start a new file at each change" in result.text
