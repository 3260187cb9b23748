"""What happens along a tape: dropouts, blank stretches, splices and other recordings; and the data in its VBI."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import gst
import playback
import synth
import tape
import tool
import vbi
from tape import ORDINARY

HEAD = f"cxsignalparse format=u8 rate={tape.RATE} layout=rf"
# A field, a row, the start and length in microseconds, and the depth in dB. The fourth takes a sync and a burst with it.
DROPOUTS = ((3, 60, 20, 4, 40), (4, 100, 14, 30, 40), (5, 80, 30, 12, 30), (6, 120, 40, 100, 40), (7, 156, 25, 20, 40), (8, 50, 45, 8, 40))


def worst_error(frames, truth):
    """In luma and in colour, over any 8 pixels."""
    return [max(abs((getattr(a, plane) - getattr(b, plane))[10:440].reshape(430, 90, -1).mean(axis=2)).max() for a, b in zip(frames, truth))
            for plane in "yc"]


@pytest.mark.parametrize("medium, norm", [("vhs", "NTSC"), ("s-vhs", "PAL")])
def test_dropouts_are_concealed(medium, norm):
    damaged = tape.rf(medium, norm, deck=replace(ORDINARY, dropouts=DROPOUTS))
    truth, hidden, left = (playback.whole(playback.decode(signal, settings))
                           for signal, settings in ((tape.rf(medium, norm), ""), (damaged, ""), (damaged, "conceal-dropouts=false")))
    assert max(worst_error(hidden, truth)) < 0.12 and worst_error(left, truth)[0] > 0.3


@pytest.mark.parametrize("dropouts", [(), DROPOUTS], ids=["none", "some"])
def test_dropouts_are_counted(dropouts):
    """One that spans several lines may count once in each. Neither a head switch nor a weak head is a dropout."""
    Path("tape.u8").write_bytes(tape.capture("vhs", "PAL", deck=replace(ORDINARY, dropouts=dropouts, second_head_db=-5, droop=0.4)))
    count = tool.run("decode", "--rate", tape.RATE, "tape.u8", "tape.mov").report["concealed-dropouts"]
    assert len(dropouts) <= count <= 1.5 * len(dropouts)


def test_a_dropout_in_vertical_sync_loses_no_field():
    playback.check("vhs", "NTSC", deck=replace(ORDINARY, dropouts=((4, 2, 0, 300, 40), (7, 4, 10, 60, 40))))


@pytest.mark.parametrize("medium, norm", [("vhs", "NTSC"), ("hi8", "PAL")])
def test_blank_tape_is_filler_and_keeps_its_time(medium, norm):
    seconds = tape.standard_of(norm).field_seconds
    frames = playback.decode(np.concatenate([tape.blank(12.3 * seconds), tape.rf(medium, norm, start=12.3, fields=8), tape.blank(8 * seconds, seed=2),
                                             tape.rf(medium, norm, start=28.3, fields=8)]))
    for first in 14, 30:
        pictures = playback.whole(frames, first, first + 5)
        playback.assert_picture(pictures, (medium, norm))
        assert pictures[0].seconds == pytest.approx(first * seconds, abs=1.1 * seconds)
    blank = [frame for frame in frames if frame.seconds < 8 * seconds or 22.5 * seconds < frame.seconds < 25 * seconds]
    assert len(blank) >= 4 and all(frame.gap and frame.y.std() < 0.001 for frame in blank)
    assert set(playback.media(frames)) == {medium}


@pytest.mark.parametrize("norm", ["NTSC", "PAL"])
def test_colour_is_followed_through_a_splice(norm):
    """Within the bars, the other head's recording takes over."""
    frames = playback.whole(playback.decode(np.concatenate([
        tape.rf("vhs", norm, fields=5), tape.rf("vhs", norm, start=5.3, fields=5, deck=replace(ORDINARY, first_head=1), seed=2)])))
    errors = np.array([abs(playback.columns(frame.c[playback.BAR_ROWS]).mean(axis=2) - synth.CHROMA).max(axis=1) for frame in frames])
    assert (errors > 0.08).sum() <= 6


@pytest.mark.parametrize("before, after", [
    (("vhs", "NTSC", "sp"), ("vhs", "NTSC", "ep")), (("vhs", "NTSC", "lp"), ("vhs", "NTSC", "sp")),
    (("vhs", "NTSC", "lp"), ("vhs", "NTSC", "ep")), (("vhs", "NTSC", "lp"), ("s-vhs", "NTSC", "ep")),
    (("vhs", "PAL", "sp"), ("s-vhs", "PAL", "sp")), (("s-vhs", "NTSC", "sp"), ("vhs", "NTSC", "sp")),
    pytest.param(("hi8", "PAL", "sp"), ("video8", "PAL", "sp"), marks=pytest.mark.long),
    pytest.param(("vhs", "PAL", "sp"), ("vhs", "MESECAM", "sp"), marks=pytest.mark.long)], ids="-".join)
def test_the_next_recording_is_followed(before, after):
    """It comes from another recorder, out of step with the first, and is right within a quarter of a second."""
    other = replace(ORDINARY, carrier_mhz=-0.07, deviation_mhz=0.06, chroma_db=-19)
    frames = playback.decode(np.concatenate([tape.rf(*before), tape.rf(*after, start=20.75, fields=19.6, deck=other, seed=2)]))
    playback.assert_picture(playback.whole(frames), before)
    playback.assert_picture(playback.whole(frames, 34, 39), after)
    assert playback.media(frames) == list(dict.fromkeys([before[0], after[0]]))


def test_buffers_and_threads_change_nothing():
    deck = replace(ORDINARY, dropouts=DROPOUTS)
    Path("capture").write_bytes(tape.store(np.concatenate([tape.blank(0.03), tape.rf("vhs", "NTSC", "ep", deck=deck)])))
    first, *others = (gst.output_of(f"filesrc location=capture blocksize={size} ! queue ! {HEAD} ! cxdecode n-threads={threads} ! {gst.TEN_BITS}")[0]
                      for size, threads in ((65536, 1), (1021, 1), (3_000_001, 2), (65536, 5)))
    assert len(first) >= 4 * 720 * 480 * 4 and [other == first for other in others] == [True] * 3


def caption_of(frame):
    return vbi.odd((65 + frame, 97 + frame))


def data_lines(frame, line):
    return tape.caption_line(caption_of(frame)) if line == 21 else tape.vitc_line(525, 1, 23, 45, frame) if line in (16, 18) else None


@pytest.mark.parametrize("speed", ["sp", "ep"])
def test_captions_and_time_code(speed):
    Path("capture").write_bytes(tape.capture("vhs", "NTSC", speed, vbi=data_lines))
    frames, damaged = vbi.records(f"filesrc location=capture ! {HEAD} ! cxvbidec", 525)
    for number in range(1, 5):
        code = bytes([number, 0, 5, 4, 3, 2, 1, 0])
        assert [("vitc", 16, code), ("vitc", 18, code), ("captions", 21, caption_of(number))] in frames
    assert not damaged


def copy_protection(frame, line):
    """Pairs of a false sync and a pulse above white."""
    return (9, 1 / 2.2, 1, (-0.4, 1.15, 1.15, 0) * 4) if line % 263 in range(12, 20) else None


def test_a_bought_tape():
    playback.assert_picture(playback.whole(playback.decode(tape.rf("vhs", "NTSC", vbi=copy_protection))))


def test_a_speck_that_takes_one_cycle_from_a_disc_is_concealed():
    """The carrier waits at a peak for a cycle, which hardly lowers its level."""
    clean = tape.rf("laserdisc", "NTSC", rate=40_000_000)
    damaged = clean.copy()
    for line in range(600, 2200, 131):
        at = round((line + 0.6) * 40e6 / synth.LINE_525)
        at += clean[at:at + 20].argmax()
        damaged[at:at + 5] = clean[at]
    truth, hidden, left = (playback.whole(playback.decode(signal, settings, 40_000_000))
                           for signal, settings in ((clean, ""), (damaged, ""), (damaged, "conceal-dropouts=false")))
    spots = [sum((abs(a.y - b.y).max(axis=1) > 0.2).sum() for a, b in zip(frames, truth)) for frames in (hidden, left)]
    assert spots[1] >= 5 and spots[0] <= spots[1] / 3, spots


@pytest.mark.parametrize("norm", ["NTSC", "PAL"])
def test_composite_video_that_is_called_rf_gives_only_filler(norm):
    """Its subcarrier demodulates to something with lines."""
    tool.virtual_capture("capture.u8", 0.4, norm)
    frames = playback.decode(Path("capture.u8").read_bytes(), "medium=vhs")
    assert len(frames) >= 9 and all(frame.gap for frame in frames)
