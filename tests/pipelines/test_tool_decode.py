"""cxtool decode and examples/record, judged by FFmpeg."""

import fcntl
import os
import re
import resource
import signal
import subprocess
import wave
from pathlib import Path

import numpy as np
import pytest

import gst
import synth
import tool
from tool import frames_in, probe


@pytest.mark.parametrize("norm, progressive, wanted", [
    ("NTSC", False, dict(height=486, sample_aspect_ratio="10:11", field_order="bt", color_primaries="smpte170m")),
    ("PAL", False, dict(height=576, sample_aspect_ratio="12:11", field_order="tb", color_primaries="bt470bg")),
    ("NTSC", True, dict(height=486, sample_aspect_ratio="10:11", field_order="progressive"))])
def test_archive(norm, progressive, wanted):
    name = "-a \"tape\" ! $(x) é.u8"
    Path(name).write_bytes(synth.store(synth.volts(norm, 6, progressive=progressive)))
    assert tool.run("decode", "--", name, "-o \"x\".mkv").report["files"][0]["path"] == "-o \"x\".mkv"
    found = probe("-o \"x\".mkv")
    assert found["streams"][0].items() >= (wanted | dict(codec_name="ffv1", pix_fmt="yuv422p10le", color_range="tv",
                                                         color_transfer="bt709", color_space="smpte170m")).items()
    assert {(f["key_frame"], f["interlaced_frame"], f["top_field_first"]) for f in found["frames"]} == {
        (1, not progressive, norm == "PAL")}
    frames = frames_in("-o \"x\".mkv")
    assert synth.field_numbers(frames) == list(range(6))
    synth.assert_bars(frames[1])


def test_the_script_with_no_arguments_twice():
    for name in ("test-signal.mkv", "test-signal-2.mkv"):
        assert gst.run([gst.ROOT / "examples/record"]).returncode == 0
        assert len(tool.checksums(name)) == 90


def test_overwrites_only_when_asked():
    capture = synth.store(synth.volts("PAL", 4))
    Path("tape.u8").write_bytes(capture)
    Path("notes.txt").write_text("Tape 1, side A: holidays\n")
    Path("old.mkv").write_bytes(b"precious")
    for arguments, status, message in (
            (["tape.u8", "old.mkv"], 3, "exists"), (["-f", "--target=ffv1", "tape.u8", "tape.u8"], 3, "the capture itself"),
            (["-f", "notes.txt", "old.mkv"], 1, "is text"), (["gone.u8"], 1, "No such file"),
            (["--norm", "PALE", "tape.u8"], 2, "no value for norm"), (["--preset", "betacam", "tape.u8"], 2, "vhs"),
            (["--start", "1:00", "tape.u8"], 2, "past the end"), (["--length", "soon", "tape.u8"], 2, "no time"),
            (["--aspect", "5:4", "tape.u8"], 2, "no aspect"), (["tape.u8", "new.avi"], 2, ".mkv"), (["tape.u8", "gone/new.mkv"], 3, "No such file")):
        assert message in tool.run("decode", *arguments, status=status).report["error"]
    assert sorted(os.listdir()) == ["notes.txt", "old.mkv", "tape.u8"]
    assert Path("old.mkv").read_bytes() == b"precious" and Path("tape.u8").read_bytes() == capture
    tool.run("decode", "--force", "tape.u8", "old.mkv")
    assert len(frames_in("old.mkv")) == 2


def test_new_standard_goes_on_in_a_new_file_and_filler_is_stored():
    Path("tape-2.mkv").write_bytes(b"precious")
    blank = np.zeros(round(0.08 * synth.RATE))
    tool.run("decode", "-", "tape.mkv", input=synth.store(np.r_[blank, synth.volts("PAL", 6, start=2), synth.volts("NTSC", 6, start=8)]))
    assert synth.field_numbers(frames_in("tape.mkv") + frames_in("tape-3.mkv")) == [0] * 4 + list(range(2, 14))
    assert Path("tape-2.mkv").read_bytes() == b"precious"
    assert "signal found after 0.080 s" in Path("tape.mkv.log").read_text()


def two_standards():
    Path("tape.u8").write_bytes(synth.store(np.r_[synth.volts("PAL", 6), synth.volts("NTSC", 6, start=6)]))


def test_a_file_that_was_not_completed_shows_in_the_status_and_the_next_is_made():
    two_standards()
    report = tool.run("decode", "tape.u8", status=3, env=gst.preloaded("late-error")).report
    assert "quota" in report["error"] and [file["frames"] for file in report["files"]] == [3, 3]
    assert "Could not write tape.mkv" in Path("tape.mkv.log").read_text()


def test_each_file_is_completed_under_the_name_that_it_has_by_then():
    with tool.start("decode", "-", "tape.mp4", stdin=subprocess.PIPE) as decoder:
        feed_until(decoder, "tape.mp4", 0)
        os.rename("tape.mp4", "moved.mp4")
        Path("tape.mp4").write_bytes(b"precious")
        decoder.stdin.write(synth.store(synth.volts("NTSC", 8, tool.LOW_RATE)))
    assert decoder.returncode == 0 and Path("tape.mp4").read_bytes() == b"precious"
    for name in ("moved.mp4", "tape-2.mp4"):
        assert int(probe(name, frames=False)["streams"][0]["nb_frames"]) == len(tool.checksums(name))


def test_output_that_nobody_reads_does_not_hold_up_the_next_file():
    two_standards()
    reading, writing = os.pipe()
    os.write(writing, bytes(fcntl.fcntl(writing, fcntl.F_GETPIPE_SZ)))
    with tool.start("decode", "tape.u8", stdout=writing) as recorder, open(reading, "rb") as output:
        os.close(writing)
        tool.wait_for(recorder, "tape-2.mkv")
        assert re.findall(rb"(tape\S*mkv): ", output.read()) == [b"tape.mkv", b"tape-2.mkv"] and recorder.wait(60) == 0


def test_captions_and_time_code_need_no_log_and_no_temporary_folder():
    tool.virtual_capture("tape.u8", 1.2)
    Path("tape.mkv.log").mkdir()
    file = tool.run("decode", "tape.u8", env={"TMPDIR": "gone"}).report["files"][0]
    assert (file["log"], file["captions"]) == (None, "tape.scc")
    assert file["time-code"] in subprocess.check_output(["ffprobe", "-v", "error", "-show_format", "tape.mkv"], text=True)


def test_captions_and_time_code_in_each_target():
    tool.virtual_capture("tape.u8", 1.2)
    code = tool.run("decode", "tape.u8", "tape.mov").report["files"][0]["time-code"]
    video, captions, clock = probe("tape.mov")["streams"]
    assert (video["codec_name"], video["height"], captions["codec_name"], clock["tags"]["timecode"]) == ("v210", 486, "eia_608", code)
    tool.run("decode", "tape.u8", "tape.mkv")
    assert code in subprocess.check_output(["ffprobe", "-v", "error", "-show_format", "tape.mkv"], text=True)
    pairs = [subprocess.check_output(["ffmpeg", "-v", "error", "-i", name, "-map", "0:s", "-c", "copy", "-f", "scc", "-"]).split()
             for name in ("tape.mov", "tape.scc")]
    sent = [[word for word in words[2:] if len(word) == 4 and word != b"8080"] for words in pairs]
    assert sent[0] == sent[1] and len(sent[0]) > 5
    assert set(re.findall(rb"(?s)(.{4})cdat..\0\0\0\ncdt2(..)", Path("tape.mov").read_bytes())) == {(b"\0\0\0\n", b"\x80\x80")}
    for stored, kept in zip(frames_in("tape.mov"), frames_in("tape.mkv"), strict=True):
        assert stored.data == kept.data


def test_h264_is_deinterlaced():
    Path("tape.u8").write_bytes(synth.store(synth.volts("PAL", 12)))
    tool.run("decode", "--aspect", "16:9", "tape.u8", "tape.mp4")
    video = probe("tape.mp4")["streams"][0]
    assert video.items() >= dict(codec_name="h264", pix_fmt="yuv420p", field_order="progressive", r_frame_rate="50/1",
                                 sample_aspect_ratio="16:11").items()
    luma = np.frombuffer(subprocess.check_output("ffmpeg -v error -i tape.mp4 -vf extractplanes=y -f rawvideo -".split()), "u1")
    numbers = np.round((luma.reshape(-1, 560, 688)[:, 400:500, 100:600].mean(axis=(1, 2)) - 16) / 219 / synth.NUMBER_STEP)
    assert list(numbers) == list(range(12))


@pytest.mark.parametrize("start, offset", [(0.2, -0.1), (0, 0)])
def test_a_sound_file_keeps_step(start, offset):
    Path("tape.u8").write_bytes(synth.store(synth.volts("PAL", 24, 13_500_000)))
    with wave.open("tape.wav", "wb") as file:
        file.setparams((1, 2, 44100, 0, "NONE", ""))
        file.writeframes((np.arange(44100) == 44100 * 4 // 10).astype("<i2") * 20000)
    tool.run("decode", "--audio", "tape.wav", f"--audio-offset={offset}", "--start", start, "--length", 0.24 if start else 1, "tape.u8")
    sound, numbers = tool.sound_in("tape.mkv"), synth.field_numbers(frames_in("tape.mkv"))
    assert numbers == list(range(10, 22) if start else range(24))
    assert (len(sound) / 48000, sound.argmax() / 48000) == pytest.approx((len(numbers) / 50, 0.4 + offset - start), abs=0.0005)


def test_parts_join_to_the_frames_of_one_run(long):
    """Unsteady and noisy, with a loss of signal across a border."""
    signal = synth.volts("PAL", 8, 13_500_000, wobble=lambda t: 2e-6 * np.sin(2 * np.pi * 25 * t))
    blocks = [synth.store(signal + synth.noise(len(signal), 0.01, seed)) for seed in range(3)] + [bytes([76]) * len(signal)]
    count, n_parts = (150, 7) if long else (34, 3)
    Path("tape.u8").write_bytes(b"".join(blocks[3 if abs(i - count / n_parts) < 2 else i % 3] for i in range(count)))
    subprocess.run(["parallel", "--will-cite", tool.PROGRAM, "decode", "-q", f"--part={{}}/{n_parts}", "--target=v210", "tape.u8", ":::",
                    *map(str, range(1, n_parts + 1))], check=True)
    tool.run("decode", "tape.u8", "whole.mov")
    whole = tool.checksums("whole.mov")
    tool.run("join", *Path().glob("tape.part*.mov"), "joined.mov")
    assert len(whole) == 4 * count and tool.checksums("joined.mov") == whole


@pytest.mark.shared
def test_every_real_recording_decodes_with_no_options():
    paths = [path for path in gst.RECORDINGS.iterdir() if path.suffix in (".tbc", ".u16", ".s16")]
    assert len(paths) >= 8
    for number, path in enumerate(paths):
        tool.run("decode", path, f"{number}.mkv")
        assert frames_in(f"{number}.mkv")[0].y.std() > 0.01


def feed_until(recorder, path, size):
    capture = tool.pal_tape(8)
    while not (os.path.exists(path) and os.path.getsize(path) > size):
        recorder.stdin.write(capture)
    recorder.stdin.flush()


@pytest.mark.parametrize("path, size, least, stop", [
    ("tape.mov", 35e6, 25, signal.SIGKILL), ("tape.mkv", 3e6, 4, signal.SIGKILL), ("tape.mp4", 30e3, 24, signal.SIGKILL),
    ("tape.mkv", 1e6, 2, signal.SIGINT), ("tape.mov", 1e6, 12, signal.SIGTERM), ("tape.mp4", 1e3, 12, signal.SIGHUP)])
def test_what_was_decoded_before_a_signal_plays_and_is_no_success(path, size, least, stop):
    tool.write_sound("tape.wav", np.sin(np.arange(480_000) / 10) / 2)
    with tool.start("decode", "--audio", "tape.wav", "-", path, stdin=subprocess.PIPE) as recorder:
        feed_until(recorder, path, size)
        recorder.send_signal(stop)
        assert recorder.wait(100) == (-stop if stop == signal.SIGKILL else 6)
    assert len(tool.checksums(path)) >= least and tool.sound_in(path)[1000:3000].std() > 0.3
    if path != "tape.mp4":
        synth.assert_bars(frames_in(path)[-2])


def test_a_damaged_capture_is_decoded_and_is_no_success():
    subprocess.run(f"ffmpeg -v error -f u8 -ar {tool.LOW_RATE // 1000} -i - tape.flac".split(), input=tool.pal_tape(8), check=True)
    with open("tape.flac", "r+b") as file:
        file.seek(os.path.getsize("tape.flac") // 2)
        file.write(bytes(100))
    assert "damaged" in tool.run("decode", "tape.flac", "tape.mov", status=4).report["error"] and len(tool.checksums("tape.mov")) == 4


@pytest.mark.parametrize("arguments", [["decode", "--json", "tape.u8"], ["decode", "tape.u8"], ["list", "--json"], ["--version"]])
def test_a_result_that_cannot_be_printed_is_no_success(arguments):
    Path("tape.u8").write_bytes(tool.pal_tape(8))
    with open("/dev/full", "w") as full, tool.start(*arguments, stdout=full, stderr=subprocess.PIPE) as program:
        assert b"standard output" in program.stderr.read() and program.wait() == 3


@pytest.mark.parametrize("path, size, least", [("tape.mov", 35_000_000, 25), ("tape.mkv", 3_000_000, 4)])
def test_what_was_written_before_the_disk_filled_plays(path, size, least):
    Path("tape.u8").write_bytes(tool.pal_tape(96))
    result = tool.run("decode", "tape.u8", path, status=3, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)))
    frames = frames_in(path)
    assert "What came before is kept" in result.text and len(frames) >= least
    synth.assert_bars(frames[-2])


def test_full_disk_is_an_error_not_a_hang():
    Path("tape.u8").write_bytes(synth.store(synth.volts("PAL", 8)) * 5)
    assert "No space left" in tool.run("decode", "--force", "tape.u8", "/dev/full", status=3).text


def wake_ups(process):
    """How often its threads have gone to sleep."""
    return sum(int(line.split()[1]) for status in Path(f"/proc/{process.pid}/task").glob("*/status")
               for line in status.read_text().splitlines() if line.startswith("voluntary_ctxt_switches"))


@pytest.mark.parametrize("size", [4, 100_000])
def test_waiting_for_a_pipe_takes_few_wake_ups_and_ends_at_ctrl_c(size):
    os.mkfifo("tape.u8")
    with tool.start("decode", "tape.u8", "tape.mkv") as decoder, open("tape.u8", "wb", buffering=0) as pipe:
        pipe.write(tool.pal_tape(8)[:size])
        before = wake_ups(decoder)
        with pytest.raises(subprocess.TimeoutExpired):
            decoder.wait(0.5)
        assert wake_ups(decoder) - before < 100
        decoder.send_signal(signal.SIGINT)
        assert decoder.wait(60) == 6
