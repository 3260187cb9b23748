"""Several files from one run, masters as inputs, subtitles, tags and time codes, judged by FFmpeg."""

import json
import os
import re
import resource
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import gst
import synth
import tool
from tool import LOW_RATE, cues_in, probe

NAMES = ["master.mkv", "quick.ffvhuff.mkv", "plain.mov", "edit.prores.mov", "web.mp4", "frames.y4m"]
TITLE = "Café \"1\" = <b>$(x)</b>\n& more"
CAPTIONS = ("Scenarist_SCC V1.0\n\n00:00:00;02\t9420 9470 c8e5 ecec ef80 942f\n\n00:00:00;14\t942c\n\n"
            "00:00:00;16\t9425 9470 4f6e e580\n\n00:00:00;25\t94ad 54f7 ef80\n")
CUES = [(0.234, 0.467, "Hello"), (0.601, 0.868, "One"), (0.868, 1.001, "One\nTwo")]


def tags_of(path):
    return {key.lower(): value for key, value in probe(path, frames=False)["format"]["tags"].items()}


def luma_of(path):
    video = probe(path, frames=False)["streams"][0]
    data = subprocess.check_output(["ffmpeg", "-v", "error", "-i", path, "-vf", "format=yuv422p10le,extractplanes=y", "-f", "rawvideo", "-"])
    return np.frombuffer(data, "<u2").reshape(-1, video["height"], video["width"]).astype(float)


@pytest.fixture(scope="module")
def shelf(tmp_path_factory):
    """A second of NTSC with captions, time code and sound; and every kind of file, from one run."""
    folder = tmp_path_factory.mktemp("shelf")
    (folder / "in.scc").write_text(CAPTIONS)
    assert gst.launch(f"filesrc location={folder}/in.scc ! cxsccparse ! queue ! c.caption videotestsrc num-buffers=30 pattern=ball ! "
                      "video/x-raw,width=720,height=480,framerate=30000/1001 ! timecodestamper drop-frame=true "
                      "set-internal-timecode=10:00:59:20 ! cccombiner name=c schedule=false ! cxencode ! "
                      f"video/x-analog,format=u8,rate={LOW_RATE} ! filesink location={folder}/tape.u8", LSAN_OPTIONS="detect_leaks=0").returncode == 0
    tool.write_sound(f"{folder}/tape.sound.flac", np.sin(np.arange(50000) ** 2 / 4e5) / 2)
    tool.run("decode", "--srt", "--title", TITLE, "--tag", "Shelf=3=A", "tape.u8", *NAMES, cwd=folder)
    return folder


def test_one_run_writes_every_kind_of_file(shelf):
    videos = [probe(shelf / name, frames=False)["streams"][0] for name in NAMES]
    assert [video["codec_name"] for video in videos] == ["ffv1", "ffvhuff", "v210", "prores", "h264", "rawvideo"]
    assert videos[3].items() >= dict(profile="HQ", codec_tag_string="apch", color_primaries="smpte170m", sample_aspect_ratio="10:11").items()
    assert {(frame["interlaced_frame"], frame["top_field_first"]) for frame in probe(shelf / NAMES[3])["frames"] if "width" in frame} == {(1, 0)}
    master = luma_of(shelf / NAMES[0])
    assert master.shape == (30, 486, 720) and 0 < (luma_of(shelf / NAMES[3]) - master).std() < 2
    assert all(np.array_equal(luma_of(shelf / NAMES[i]), master) for i in (1, 2, 5))
    assert all(np.array_equal(tool.sound_in(shelf / name), tool.sound_in(shelf / NAMES[0])) for name in NAMES[1:4])
    tool.run("decode", shelf / "tape.u8", "alone.mkv")
    assert tool.checksums("alone.mkv") == tool.checksums(shelf / "master.mkv")


@pytest.mark.parametrize("name", NAMES[:5])
def test_the_title_and_the_tags_are_in_every_file(shelf, name):
    assert tags_of(shelf / name).items() >= {"title": TITLE, "shelf": "3=A"}.items()
    manifest = json.loads((shelf / f"{name}.json").read_text())
    assert (manifest["title"], manifest["tags"], manifest["settings"]["comb"]) == (TITLE, {"Shelf": "3=A"}, "auto")
    assert manifest["source"]["bytes"] == (shelf / "tape.u8").stat().st_size and manifest["quality"]


@pytest.mark.parametrize("name", NAMES)
def test_ffmpeg_and_sha256sum_confirm_the_checksums(shelf, name):
    assert [line for line in (shelf / f"{name}.framemd5").read_text().splitlines() if "#software" not in line] == tool.frame_sums(shelf / name)
    checked = subprocess.check_output(["sha256sum", "-c", "--strict", f"{name}.sha256"], cwd=shelf, text=True)
    assert f"{name}: OK" in checked and f"{name}.framemd5: OK" in checked and ".srt: OK" in checked
    assert json.loads((shelf / f"{name}.json").read_text())["file"]["sha256"] == (shelf / f"{name}.sha256").read_text()[:64]


@pytest.mark.parametrize("name", ["master.mkv", "web.mp4", "master.srt", "plain.srt"])
def test_captions_become_subtitles(shelf, name):
    assert CUES == cues_in(shelf / name)


def test_a_cue_lies_before_its_frames_and_a_long_one_comes_in_pieces():
    Path("in.scc").write_text(CAPTIONS.split("00:00:00;14")[0])
    subprocess.run("ffmpeg -v error -f lavfi -i color=gray:64x48:r=30000/1001:d=7 -pix_fmt yuv422p10le -c:v ffv1 in.mkv".split(), check=True)
    tool.run("decode", "--srt", "in.mkv", "out.mkv")
    assert cues_in("out.mkv") == [(0.234, 6.240, "Hello"), (6.240, 7.007, "Hello")] and cues_in("out.srt") == [(0.234, 7.007, "Hello")]
    times = subprocess.check_output("ffprobe -v error -show_entries packet=pts_time -of csv=p=0 out.mkv".split()).split()
    assert np.diff([float(time.strip(b",")) for time in times]).min() > -0.15


def test_a_film_without_subtitles_has_no_such_track():
    Path("tape.u8").write_bytes(tool.pal_tape(8))
    assert "is not written" in tool.run("decode", "--srt", "tape.u8", "tape.mkv", "tape.mp4").text and not list(Path().glob("*.srt"))
    for name in ("tape.mkv", "tape.mp4"):
        found = gst.run(["ffprobe", "-v", "warning", "-err_detect", "crccheck", "-show_entries", "stream=codec_type", "-of", "csv=p=0", name])
        assert found.text.split() == ["video"]


def test_the_web_copy_leaves_out_the_head_switch_and_the_blanking():
    for norm, lines, size in (("NTSC", 525, (468, 688)), ("PAL", 625, (560, 688))):
        volts = synth.volts(norm, 6, LOW_RATE)
        line = len(volts) / 3 / lines
        # Each field's last 8 lines before the vertical sync are white.
        for sync in np.arange(1, 7) * lines / 2 + (3 if lines == 525 else 0):
            for row in range(int(sync) - 8, int(sync) - 3):
                volts[int((row + 0.2) * line):int((row + 0.45) * line)] = 1
        Path(f"{norm}.u8").write_bytes(synth.store(volts))
        tool.run("decode", f"{norm}.u8", f"{norm}.mkv", f"{norm}.mp4")
        master, web = luma_of(f"{norm}.mkv")[1], luma_of(f"{norm}.mp4")[2]
        video = probe(f"{norm}.mp4", frames=False)["streams"][0]
        assert master[-8:-2, 100].min() > 850 and web.shape == size and web[-8:, 84].max() < 800 and web[4:100, 0].min() > 500
        assert float(Fraction(video["display_aspect_ratio"].replace(":", "/"))) == pytest.approx(4 / 3, rel=0.01)


def test_y4m_goes_to_a_pipe_and_news_does_not(shelf):
    result = gst.run([tool.PROGRAM, "decode", shelf / "tape.u8", "-", "beside.mp4"])
    assert result.returncode == 0 and result.stdout.startswith(b"YUV4MPEG2 W720 H486 F30000:1001 Ib A10:11 C422p10")
    assert result.stdout == (shelf / "frames.y4m").read_bytes() and not list(Path().glob("-*"))
    assert "one thing" in tool.run("decode", shelf / "tape.u8", "-", status=2).report["error"]


def test_a_pipe_that_cannot_hold_another_standard_says_so():
    Path("tape.u8").write_bytes(synth.store(np.r_[synth.volts("PAL", 6), synth.volts("NTSC", 6, start=6)]))
    result = gst.run([tool.PROGRAM, "decode", "tape.u8", "-", "tape.mov"])
    assert result.returncode == 3 and b"--start" in result.stderr and result.stdout.count(b"FRAME\n") == 3 and Path("tape-2.mov").exists()


@pytest.mark.parametrize("master", ["master.mkv", "plain.mov", "quick.ffvhuff.mkv"])
def test_a_copy_of_a_master_is_that_of_its_capture(shelf, master):
    tool.run("decode", shelf / master, "again.mkv", "again.mp4")
    assert tool.checksums("again.mkv") == tool.checksums(shelf / "master.mkv") and tool.frame_sums("again.mp4") == tool.frame_sums(shelf / "web.mp4")
    assert np.array_equal(tool.sound_in("again.mkv"), tool.sound_in(shelf / "master.mkv"))
    assert tags_of("again.mkv") == tags_of(shelf / "master.mkv") and tags_of("again.mkv")["timecode"] == "10:00:59;20"
    assert Path("again.scc").read_bytes() == (shelf / "master.scc").read_bytes() and CUES == cues_in("again.mp4")
    found, wanted = (probe(path, frames=False)["streams"][0] for path in ("again.mkv", shelf / "master.mkv"))
    assert found == wanted


def test_another_program_s_master_keeps_its_tracks_and_chapters_from_a_late_start():
    Path("chapters.txt").write_text(";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/1\nSTART=0\nEND=21\n[CHAPTER]\nTIMEBASE=1/1\nSTART=21\nEND=23\n")
    subprocess.run(["ffmpeg", "-v", "error", "-f", "lavfi", "-i", "testsrc=64x48:25:23", "-itsoffset", "0.5", "-f", "lavfi", "-i", "aevalsrc=t/32:s=48000:d=22.5",
                    "-f", "lavfi", "-i", "aevalsrc=-t/32:s=48000:d=23", "-i", "chapters.txt", *"-map 0 -map 1 -map 2 -map_chapters 3".split(),
                    *"-pix_fmt yuv422p -c:v ffv1 -c:a pcm_s24le -metadata:s:a:1 title=Linear old.mkv".split()], check=True)
    tool.run("decode", "--start", 20, "old.mkv", "new.mkv")
    assert np.array_equal(luma_of("new.mkv"), luma_of("old.mkv")[500:])
    assert tool.sound_in("new.mkv")[[0, 48000]] * 32 == pytest.approx([19.5, 20.5], abs=0.001)
    found = json.loads(subprocess.check_output("ffprobe -v error -show_chapters -show_streams -of json new.mkv".split()))
    assert [float(each["start_time"]) for each in found["chapters"]] == [0, 1] and found["streams"][2]["tags"]["title"] == "Linear"


@pytest.mark.parametrize("cuts", [False, True])
def test_a_copy_of_a_damaged_master_is_no_success(shelf, cuts):
    data = bytearray((shelf / "master.mkv").read_bytes())
    data[len(data) // 2] ^= 1
    Path("bad.mkv").write_bytes(data[:len(data) // 3] if cuts else data)
    assert "cxtool verify" in tool.run("decode", "bad.mkv", status=4).text and len(tool.checksums("bad.mp4")) > 10


def test_a_master_that_was_killed_is_copied_to_its_end(shelf):
    Path("killed.mkv").write_bytes(subprocess.check_output(["ffmpeg", "-v", "error", "-i", shelf / "master.mkv", *"-c copy -live 1 -f matroska -".split()]))
    tool.run("decode", "killed.mkv", "copy.mov")
    assert tool.frame_sums("copy.mov") == tool.frame_sums(shelf / "plain.mov")


def test_a_master_that_does_not_state_its_scan_is_deinterlaced():
    assert gst.launch("videotestsrc num-buffers=3 ! video/x-raw,format=UYVY,width=720,height=576,framerate=25/1,interlace-mode=interleaved ! "
                      "matroskamux ! filesink location=old.mkv", LSAN_OPTIONS="detect_leaks=0").returncode == 0
    assert "top field first" in tool.run("decode", "old.mkv").text and len(tool.checksums("old.mp4")) == 6


def test_what_cannot_be_copied_is_refused(shelf):
    for name in ("a.mkv", "b.mkv"):
        shutil.copy(shelf / "master.mkv", name)
    tape = shelf / "tape.u8"
    for arguments, status, message in [
            (["--force", "a.mkv", "b.mkv"], 3, "one master at a time"), (["--force", "a.mkv", "a.mkv"], 3, "the capture itself"),
            ([shelf / "web.mp4", "x.mkv"], 1, "no master"), (["--preset", "vhs", "a.mkv"], 2, "decoded already"),
            (["a.mkv", "x.tbc"], 2, "run of its own"), ([tape, "x.mkv", "x.wav"], 2, "run of its own"), ([tape, "x.mkv", "./x.mkv"], 2, "two files"),
            (["--target", "v210", tape, "x", "y"], 2, "for one file"), ([tape, "x.mov", "b.mkv"], 3, "exists"),
            (["--tag", "no key", tape], 2, "no tag"), (["--tag", "TimeCode=1", tape], 2, "itself"), (["--teletext-page", "99", tape], 2, "100 to 899"),
            (["--start", "10:00:59:30", tape], 2, "no time code"), (["--start", "00:00:00:10", tape], 2, "the first is 10:00:59;20")]:
        assert message in tool.run("decode", *arguments, status=status).report["error"]
    assert sorted(os.listdir()) == ["a.mkv", "b.mkv"] and Path("b.mkv").read_bytes() == (shelf / "master.mkv").read_bytes()


def test_the_other_files_go_on_if_one_cannot_be_written(shelf):
    result = tool.run("decode", shelf / "tape.u8", "big.mov", "web.mp4", status=3,
                      preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (5_000_000, 5_000_000)))
    assert "big.mov" in result.report["error"] and tool.frame_sums("web.mp4") == tool.frame_sums(shelf / "web.mp4")
    assert [file["verdict"] for file in tool.run("verify", "big.mov", "web.mp4", status=4).report["files"]] == ["unfinished", "intact"]


@pytest.mark.parametrize("source", ["tape.u8", "master.mkv"])
def test_start_and_length_take_the_tape_s_time_code(shelf, source):
    """Two frame numbers are dropped at the minute."""
    entry = tool.run("decode", "--start", "10:01:00:05", "--length", "00:00:00:07", shelf / source, "clip.mkv").report["files"][0]
    assert entry["time-code"] == "10:01:00;05" and tool.checksums("clip.mkv") == tool.checksums(shelf / "master.mkv")[13:20]


def test_a_time_code_is_found_far_ahead_and_past_a_jump():
    assert gst.launch("concat name=c ! cxencode ! video/x-analog,format=u8,rate=13500000 ! filesink location=tape.u8 " + " ".join(
        f"videotestsrc num-buffers={count} pattern=black ! video/x-raw,format=I420,width=720,height=576,framerate=25/1 ! "
        f"timecodestamper set-internal-timecode={code} ! c." for count, code in ((160, "05:00:00:00"), (10, "01:00:00:00"))),
        LSAN_OPTIONS="detect_leaks=0").returncode == 0
    for code, frame in (("05:00:06:03", 153), ("01:00:00:04", 164)):
        entry = tool.run("decode", "--force", "--start", code, "--length", "00:00:00:02", "tape.u8", "clip.mov").report["files"][0]
        assert (entry["time-code"], entry["frames"], round(entry["start"] * 25)) == (code, 2, frame)


def test_without_a_time_code_frames_count_from_the_start():
    Path("tape.u8").write_bytes(synth.store(synth.volts("PAL", 16, LOW_RATE)))
    tool.run("decode", "--start", "00:00:00:03", "--length", "00:00:00:04", "tape.u8")
    assert synth.field_numbers(tool.frames_in("tape.mkv")) == list(range(6, 14))
