"""A recording's files are made, replaced and protected together, and cxtool join makes one set of its parts."""

import os
import re
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest

import card
import gst
import synth
import tool
from tool import KEPT_UP, probe

CARD = ["--device", card.device(), "--gain", "16", "--duration", "0.1"]


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def refused(*arguments, status=3):
    """The message of a command that must change nothing."""
    before = files()
    message = tool.run(*arguments, status=status).report["error"]
    assert files() == before
    return message


@pytest.fixture(scope="module")
def captioned(tmp_path_factory):
    """A capture with captions, time code and sound."""
    folder = tmp_path_factory.mktemp("captioned")
    tool.virtual_capture(folder / "tape.u8", 1)
    tool.write_sound(f"{folder}/tape.sound.flac", np.sin(np.arange(50000) ** 2 / 4e5) / 2)
    return folder / "tape.u8"


def test_a_capture_without_sound_takes_the_old_sound_and_log_away():
    tool.run("record", *CARD, "tape.flac")
    Path("tape.flac.log").write_text("of the last tape")
    tool.run("record", *CARD, "--force", "--no-audio", "tape.flac")
    assert sorted(os.listdir()) == ["tape.flac", "tape.flac.json", "tape.flac.log", "tape.flac.sha256"] and "last tape" not in Path("tape.flac.log").read_text()


def test_two_captures_never_share_a_sound_file():
    tool.run("record", *CARD, "tape.u8")
    for options in ([], ["--force"], ["--force", "--no-audio"]):
        assert "would share" in refused("record", *CARD, *options, "tape.flac")
    os.remove("tape.u8")
    assert "tape.sound.flac exists" in refused("record", *CARD, "--no-audio", "tape.flac")


def test_stale_captions_do_not_survive(captioned):
    Path("plain.u8").write_bytes(tool.pal_tape(8))
    tool.run("decode", "--length", 0.3, captioned, "tape.mkv")
    os.rename("tape.mkv", "moved.mkv")
    assert "tape.scc exists" in refused("decode", "plain.u8", "tape.mkv")
    assert tool.run("decode", "--length", 0.3, captioned).report["files"][0]["captions"] == "tape-2.scc"
    tool.run("decode", "--force", "plain.u8", "tape.mkv")
    assert not Path("tape.scc").exists()


@pytest.mark.parametrize("first, second", [("tape.mkv", "tape.mp4"), ("tape.mp4", "tape.mkv")])
def test_each_video_keeps_its_own_captions(captioned, first, second):
    def decode(capture, name, *options):
        return tool.run("decode", "--force", "--length", 0.3, *options, capture, name).report["files"][0]["captions"]

    Path("plain.u8").write_bytes(tool.pal_tape(8))
    assert decode(captioned, first) == "tape.scc"
    captions = Path("tape.scc").read_bytes()
    assert decode(captioned, second, "--start", 0.1) == f"{second}.scc" and Path("tape.scc").read_bytes() == captions
    assert decode("plain.u8", second) is None and [path.read_bytes() for path in Path().glob("*.scc")] == [captions]
    assert decode("plain.u8", first) is None and not list(Path().glob("*.scc"))


def test_force_never_replaces_what_belongs_to_an_input():
    Path("tape.u8").write_bytes(tool.pal_tape(8))
    gst.launch("filesrc location=tape.u8 ! cxsignalparse ! cxtbc ! cxtbcsink location=disc.tbc")
    shutil.copy("disc.tbc", "disc_CHROMA.TBC")
    Path("disc.pcm").write_bytes(bytes(40000))
    tool.write_sound("tape.sound.flac", np.zeros(9000))
    os.link("disc.tbc.json", "linked.mkv")
    for capture, name in [("disc.tbc", "disc_CHROMA.TBC"), ("disc.tbc", "disc.tbc.json"), ("disc.tbc", "disc.pcm"), ("disc.tbc", "linked.mkv"),
                          ("disc_CHROMA.TBC", "disc.tbc"), ("tape.u8", "tape.sound.flac")]:
        assert "belongs to the input" in refused("decode", "--force", "--no-audio", "--target", "v210", capture, name)
    for arguments in (["./tape.u8"], ["--raw", "tape.u8", "new.mkv"], ["--target", "v210", "tape.u8"]):
        assert "the capture itself" in refused("record", "--force", "--device", "virtual,speed=4:tape.u8", "--duration", "0.1", *arguments)
    os.link("tape.u8", "frame.png")
    assert "the capture itself" in refused("inspect", "--force", "--device", "virtual,speed=4:tape.u8", "--picture", "frame.png")


def test_a_running_recording_is_safe_from_a_second_cxtool():
    Path("other.u8").write_bytes(tool.pal_tape(8))
    with tool.start("record", "--device", "virtual,speed=0.2", "--gain", "16", "--raw", "tape.flac", "tape.mkv") as recorder:
        try:
            tool.wait_for(recorder, "tape.flac")
            for arguments in (["decode", "other.u8", "tape.mkv"], ["record", *CARD, "--no-audio", "tape.flac"]):
                assert "being written" in tool.run(*arguments, "--force", status=3).report["error"]
            tool.wait_for(recorder, "tape.mkv")
        finally:
            recorder.send_signal(signal.SIGINT)
        assert recorder.wait(100) in KEPT_UP
    assert tool.frames_in("tape.mkv")[0].height == 486


def decode_parts(capture, n_parts, *options):
    for part in range(1, n_parts + 1):
        tool.run("decode", f"--part={part}/{n_parts}", *options, capture)


def caption_track(name):
    return re.findall(rb"(?s)\0\0\0\n(cdat..(?:\0\0\0\ncdt2..)?)", Path(name).read_bytes())


@pytest.mark.parametrize("n_lines", [1, 3])
def test_sound_is_in_step_if_the_first_frame_began_before_the_capture(n_lines):
    Path("tape.u8").write_bytes(synth.store(synth.volts("NTSC", 24, tool.LOW_RATE, start=n_lines / 262.5)))
    sent = tool.write_sound("tape.sound.flac", np.cos(np.arange(20000) ** 2 / 4e5) / 2)
    decode_parts("tape.u8", 2, "--target", "v210")
    tool.run("join", *sorted(Path().glob("tape.part*.mov")), "joined.mov")
    tool.run("decode", "tape.u8", "whole.mov")
    n_captured = round((525 - n_lines) * 48000 / synth.LINE_525)  # of the first frame's 1602 samples
    wanted = np.r_[np.zeros(1602 - n_captured), sent][:17000]
    assert [np.array_equal(tool.sound_in(name)[:17000], wanted) for name in ("whole.mov", "joined.mov")] == [True, True]


@pytest.mark.parametrize("target, ending", [("ffv1", "mkv"), ("v210", "mov"), ("h264", "mp4")])
def test_joined_parts_are_the_file_of_one_run(captioned, target, ending):
    decode_parts(captioned, 3, "--target", target)
    whole = tool.run("decode", captioned, f"whole.{ending}").report["files"][0]
    joined = tool.run("join", *sorted(Path().glob(f"tape.part*.{ending}"), reverse=True), f"joined.{ending}").report["files"][0]
    assert all(joined[key] == whole[key] for key in ("frames", "seconds", "time-code")) and whole["time-code"]
    found = [probe(file["path"], frames=False) for file in (whole, joined)]
    for one, other in zip(found[0]["streams"], found[1]["streams"], strict=True):
        counts = ("duration", "duration_ts", "nb_frames", "tags") * (one["codec_type"] == "audio")
        assert {key: value for key, value in one.items() if key not in ("bit_rate", *counts)}.items() <= other.items()
    assert found[0]["format"]["tags"] == found[1]["format"]["tags"]
    sounds, pictures = ([read(file["path"]) for file in (whole, joined)] for read in (tool.sound_in, tool.checksums))
    # A frame of 525 lines has no whole number of samples.
    assert abs(len(sounds[0]) - len(sounds[1])) <= 1
    sounds = [sound[:min(map(len, sounds))] for sound in sounds]
    if ending == "mp4":
        assert len(pictures[0]) == len(pictures[1]) and (sounds[0] - sounds[1]).std() < 0.03
    else:
        assert pictures[0] == pictures[1] and np.array_equal(*sounds)
    if ending == "mov":
        assert caption_track("whole.mov") == caption_track("joined.mov") and len(caption_track("whole.mov")) == whole["frames"]
    else:
        assert Path("whole.scc").read_bytes() == Path("joined.scc").read_bytes()


def test_redoing_a_part_makes_no_second_file():
    Path("tape.u8").write_bytes(tool.pal_tape(24))
    decode_parts("tape.u8", 3)
    assert "--force" in refused("decode", "--part=2/3", "--set", "hue=5", "tape.u8")
    assert tool.run("decode", "--part=2/3", "tape.u8").report["files"][0]["skipped"]
    tool.run("decode", "--force", "--part=2/3", "tape.u8")
    assert tool.run("join", *Path().glob("tape.part*.mkv"), "whole.mkv").report["files"][0]["frames"] == 12


def test_join_checks_its_parts():
    Path("tape.u8").write_bytes(tool.pal_tape(24))
    Path("other.u8").write_bytes(tool.pal_tape(24)[:-9])
    decode_parts("tape.u8", 3)
    one, two, three = sorted(map(str, Path().glob("tape.part*.mkv")))
    tool.run("decode", "--part=2/3", "other.u8", "other.mkv")
    tool.run("decode", "--part=2/3", "--set", "hue=5", "tape.u8", "hue.mkv")
    data = Path(two).read_bytes()
    Path("cut.mkv").write_bytes(data[:-1])
    Path("holed.mkv").write_bytes(data[:len(data) // 3] + data[2 * len(data) // 3:])
    shutil.copy(f"{two}.json", "holed.mkv.json")
    shutil.copy(two, "alone.mkv")
    for parts, message in [([one, "alone.mkv", three], "together with the files"), ([two, three], "missing before"), ([one, three], "missing between"), ([one, two], "missing after"),
                           ([one, two, two, three], "same frames"), ([one, "other.mkv", three], "different captures"),
                           ([one, "hue.mkv", three], "different options"), ([one, "cut.mkv", three], "no finished part"),
                           ([one, "holed.mkv", three], "damaged"), ([one, "gone.mkv", three], "No such file")]:
        assert message in refused("join", *parts, "whole.mkv", status=1)
    assert "is a part" in refused("join", "--force", one, two, three, status=2)
    assert "in .mkv" in refused("join", one, two, three, "whole.mov", status=2)


def test_join_knows_that_a_part_without_a_picture_has_no_file_and_keeps_the_log():
    picture = tool.pal_tape(8)
    Path("tape.u8").write_bytes(picture + bytes([76]) * 3 * len(picture) + picture)
    decode_parts("tape.u8", 3, "--target=v210")
    parts = list(Path().glob("tape.part*.mov"))
    assert len(parts) == 2 and tool.run("join", *parts, "whole.mov").report["files"][0]["frames"] == 20
    assert re.search(r"0:00:00.1(59|60)  signal lost", Path("whole.mov.log").read_text())


def test_join_misses_a_part_s_captions(captioned):
    decode_parts(captioned, 1, "--target=h264")
    os.remove("tape.part00001.scc")
    assert "tape.part00001.scc is missing" in refused("join", "tape.part00001.mp4", "whole.mp4", status=1)
