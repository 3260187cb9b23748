"""Every medium and standard, at any rate and in any sample format, with nothing told to the decoder."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import playback
import tape
import tool
from tape import IDEAL, ORDINARY, RECORDINGS

RARE = [("vhs", "PAL-M", "ep"), ("s-vhs", "PAL", "lp"), ("s-vhs", "PAL-M", "sp")]


def long_only(cases):
    return [pytest.param(*case, marks=pytest.mark.long) for case in cases]


@pytest.mark.parametrize("medium, norm, speed", RECORDINGS + long_only(RARE))
def test_an_ordinary_deck(medium, norm, speed):
    playback.check(medium, norm, speed)


@pytest.mark.parametrize("medium, norm, speed", RECORDINGS[:1] + long_only(RECORDINGS[1:]))
def test_a_faultless_deck_gives_a_faultless_picture(medium, norm, speed):
    """The recorder's filter still makes the burst overshoot. Without crosstalk nothing shows NTSC's LP."""
    close = {"hue": 2, "saturation": 0.08, "noise": 0.006, "colour_noise": 0.011, "jitter": 10, "flicker": 0.003}
    playback.check(medium, norm, speed, IDEAL, format="s16le", settings="tape-speed=lp" * ((norm, speed) == ("NTSC", "lp")), **close)


@pytest.mark.parametrize("medium, norm, rate, format", [
    ("vhs", "NTSC", 16_000_000, "u8"), ("vhs", "PAL", 17_897_727, "u16le"), ("s-vhs", "PAL", 20_000_000, "s8"),
    ("vhs", "PAL", 40_000_000, "s16le"), ("hi8", "NTSC", 50_000_000, "f32le"), ("vhs", "NTSC", 125_000_000, "s8"),
    *long_only([("vhs", "PAL", 16_000_000, "s16le"), ("video8", "PAL", 18_000_000, "u8"), ("hi8", "PAL", 24_000_000, "u8"),
                ("betamax", "NTSC", 35_795_454, "u8"), ("laserdisc", "NTSC", 40_000_000, "s16le"), ("laserdisc", "PAL", 62_500_000, "u16le"),
                ("u-matic", "PAL", 80_000_000, "s16le"), ("s-vhs", "NTSC", 100_000_000, "u8")])])
def test_rates_and_formats(medium, norm, rate, format):
    playback.check(medium, norm, rate=rate, format=format)


@pytest.mark.parametrize("medium, norm, speed", [("vhs", "NTSC", "sp"), ("vhs", "NTSC", "lp"), ("vhs", "NTSC", "ep"), ("s-vhs", "NTSC", "ep"),
                                                 *long_only([("vhs", "PAL", "sp"), ("vhs", "PAL", "lp"), ("s-vhs", "PAL", "sp")])])
def test_the_speed_is_found_in_a_busy_picture(medium, norm, speed):
    signal = tape.rf(medium, norm, speed, picture=tape.scenery)
    found, told = (playback.decode(signal, settings)[2] for settings in ("", f"tape-speed={speed}"))
    luma, colour = (np.std((getattr(found, plane) - getattr(told, plane))[10:440]) for plane in "yc")
    assert luma < 0.01 and colour < 0.01, f"luma differs by {luma:.3f}, colour by {colour:.3f}"


PALE = 0.05 + 0.04j
NARROW_HEADS = replace(ORDINARY, head_offset=True, chroma_crosstalk_db=tape.OFF, luma_crosstalk_db=tape.OFF)


def pale(field, row):
    return tape.flat, 0.5, PALE


def saturations(signal):
    """Of each frame's lower half, against the pale colour that was recorded."""
    return np.array([abs(frame.c[260:420, 40:320].mean()) for frame in playback.decode(signal)]) / abs(PALE.real / 0.493 / 1.772 + 1j * PALE.imag / 0.877 / 1.402)


@pytest.mark.parametrize("speed", ["sp", "lp", "ep"])
def test_a_pale_ntsc_picture_has_its_saturation_at_each_speed(speed):
    """LP's burst is half that of the others. Only the neighbours' bursts, out of step with this track's, show it."""
    assert abs(saturations(tape.rf("vhs", "NTSC", speed, deck=replace(ORDINARY, head_offset=True), picture=pale))[1:] - 1).max() < 0.12


def test_fine_detail_is_not_taken_for_the_bursts_of_lp():
    """The recorder's notch filter turns upright stripes into a colour that changes its sign from row to row, as crosstalk does."""
    signal = tape.rf("vhs", "NTSC", fields=40, deck=replace(NARROW_HEADS, cnr_db=20), picture=lambda field, row: (tape.flat, 0.5, PALE + 0.15 * (-1) ** row))
    assert abs(saturations(signal)[1:] - 1).max() < 0.2


def test_lp_holds_through_noise_and_a_cut():
    worn = replace(ORDINARY, cnr_db=21)
    signal = np.concatenate([tape.rf("vhs", "NTSC", "lp", picture=pale), tape.rf("vhs", "NTSC", "lp", 30, deck=worn, start=20.75, picture=pale, seed=2)])
    assert np.sort(saturations(signal))[-2] < 1.3  # the frame with the cut may be anything


@pytest.mark.parametrize("n_fields", [40, pytest.param(800, marks=pytest.mark.long)])
def test_lp_holds_when_the_colours_that_showed_it_have_gone(n_fields):
    signal = tape.rf("vhs", "NTSC", "lp", n_fields, deck=NARROW_HEADS, picture=lambda field, row: (tape.flat, 0.4, 0.4j) if field < 14 else pale(field, row))
    assert abs(saturations(signal)[9:] - 1).max() < 0.12


@pytest.mark.parametrize("speed, deck, options, is_told", [
    ("lp", NARROW_HEADS, [], True), ("lp", NARROW_HEADS, ["--tape-speed", "lp"], False), ("lp", ORDINARY, [], False), ("sp", ORDINARY, [], False)])
def test_cxtool_says_when_a_tape_may_be_lp(speed, deck, options, is_told):
    Path("capture.u8").write_bytes(tape.capture("vhs", "NTSC", speed, deck=deck, picture=pale))
    result = tool.run("decode", *options, "capture.u8", "film.mov")
    places = result.text, Path("film.mov.log").read_text(), " ".join(result.report.get("advice", []))
    assert ["--tape-speed lp" in text for text in places] == [is_told] * 3


def test_an_archive_of_six_bits():
    frames = playback.decode(tape.store(tape.rf("vhs", "PAL", rate=20_000_000), bits=6), rate=20_000_000)
    playback.assert_picture(playback.whole(frames))


def test_the_medium_can_be_given():
    playback.check("betamax", "PAL", settings="medium=betamax")
    # U-matic has much the same carrier, but another emphasis and another colour.
    signal = tape.rf("betamax", "PAL")
    assert [frame.data for frame in playback.decode(signal, "medium=u-matic")] != [frame.data for frame in playback.decode(signal)]


def test_the_speed_can_be_given():
    """With no crosstalk, only the user knows that this burst was not doubled."""
    deck = replace(ORDINARY, chroma_crosstalk_db=tape.OFF, luma_crosstalk_db=tape.OFF)
    right = playback.whole(playback.check("vhs", "NTSC", "lp", deck, settings="tape-speed=lp"))
    as_sp = playback.whole(playback.decode(tape.rf("vhs", "NTSC", "lp", deck=deck), "tape-speed=sp"))
    assert abs(as_sp[1].c[playback.BAR_ROWS]).mean() / abs(right[1].c[playback.BAR_ROWS]).mean() > 1.5
    assert playback.response_db(np.array([as_sp[1].y]))[3] > playback.response_db(np.array([right[1].y]))[3] + 1.5
