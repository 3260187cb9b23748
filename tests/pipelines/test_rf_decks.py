"""What real recorders, tapes, players and taps do to the signal, each at its worst on an otherwise ordinary deck."""

from dataclasses import replace

import numpy as np
import pytest

import playback
import tape
from tape import ORDINARY, RECORDINGS

NTSC, PAL = ("vhs", "NTSC", "sp"), ("vhs", "PAL", "sp")
NOISY = {"noise": 0.04, "pattern": 0.045, "colour_noise": 0.035, "jitter": 50, "level": 0.04}
WORN = NOISY | {"noise": 0.06, "pattern": 0.065, "colour_noise": 0.05, "jitter": 70, "softness": 12, "response": 5, "streak": 0.5}
# The recording, what is changed in the deck, and the limits that this must widen.
FAULTS = {
    "carrier-high": (NTSC, {"carrier_mhz": 0.1, "deviation_mhz": 0.1}, {}),
    "carrier-low": (PAL, {"carrier_mhz": -0.1, "deviation_mhz": -0.1}, {}),
    "hq": (NTSC, {"white_clip": 2.0, "head_offset": True, "enhancement": 1.0}, {"response": 4.5, "shift": 3.5}),
    "hi-fi-carriers": (PAL, {"sound_db": -16}, {}),
    "8mm-sound": (("hi8", "PAL", "sp"), {"sound_db": -26}, {}),
    "strong-colour-beat": (("s-vhs", "NTSC", "sp"), {"saturation": 0.12, "chroma_db": -12}, {}),
    "weak-colour": (NTSC, {"chroma_db": -25}, {"colour_noise": 0.04}),
    "colour-crosstalk-ntsc": (("vhs", "NTSC", "ep"), {"chroma_crosstalk_db": -21}, {}),
    "colour-crosstalk-pal": (PAL, {"chroma_crosstalk_db": -10}, {}),
    "luma-crosstalk": (("vhs", "PAL", "lp"), {"luma_crosstalk_db": -35}, NOISY),
    "worn-tape": (NTSC, {"cnr_db": 22, "loss_db": 5, "noise_slope_db": 1.5}, WORN),
    "worn-hi8": (("hi8", "NTSC", "sp"), {"cnr_db": 30, "loss_db": 4.5}, WORN),
    "modulation-noise": (PAL, {"modulation_noise": 0.1}, {"colour_noise": 0.03}),
    "great-loss": (PAL, {"loss_db": 6.5, "white_clip": 2.0, "cnr_db": 36}, NOISY),
    "equalised-tap": (NTSC, {"loss_db": -1, "rise_mhz": 0}, {}),
    "rising-head": (NTSC, {"rise_mhz": 5, "loss_db": 4.5}, NOISY),
    "resonance": (PAL, {"resonance": (1.1, 2.5)}, NOISY),
    "unequal-heads": (NTSC, {"second_head_db": -6, "second_head_loss_db": 2, "first_head": 1}, NOISY),
    "poor-tracking": (PAL, {"droop": 0.65}, NOISY),
    "stretched-tape": (NTSC, {"skew_us": 8, "wow_us": 5, "speed": 0.995}, {}),
    "interference": (NTSC, {"tones": ((0.065, -15), (2.2, -34), (9.0, -20), (12.0, -15))}, {}),
    "clipping": (PAL, {"level": 0.45}, {"colour_flicker": 0.025}),  # 2 % of samples, and more of the stronger head's
    "low-level-off-centre": (NTSC, {"level": 0.04, "offset": -0.3}, NOISY),
    "monochrome": (NTSC, {"colour": "killed", "luma_mhz": 4.5, "cnr_db": 45}, {}),
    "no-burst": (("s-vhs", "PAL", "sp"), {"colour": "off"}, {}),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_fault(fault):
    recording, changes, limits = FAULTS[fault]
    playback.check(*recording, replace(ORDINARY, **changes), **limits)


def orange(field, row):
    return tape.flat, 0.5, -0.15 + 0.2j


@pytest.mark.parametrize("norm", ["NTSC", "PAL"])
def test_colour_holds_where_the_recorder_switched_heads_within_the_picture(norm):
    deck = replace(ORDINARY, recorder_switch=20, player_switch=5)
    frames = playback.decode(tape.rf("vhs", norm, deck=deck, picture=orange))[1:-1]
    wanted = -0.15 / 0.493 / 1.772 + 0.2j / 0.877 / 1.402
    errors = np.array([abs(frame.c[400:-16, 40:320].mean(axis=1) - wanted) for frame in frames])
    assert len(frames) >= 3 and (errors > 0.04).sum(axis=1).max() <= 4  # two lines of each field, in the comb


@pytest.mark.parametrize("medium, norm, luma", [
    ("vhs", "PAL", 0), ("u-matic", "PAL", 0), ("betamax", "NTSC", 0), ("vhs", "NTSC", 1), ("s-vhs", "NTSC", 0), ("video8", "PAL", 1)])
def test_an_empty_picture_is_enough_to_go_by(medium, norm, luma):
    """Recordings begin with black, which shows neither the carrier's range nor much of the head's loss."""
    frames = playback.decode(tape.rf(medium, norm, fields=8, picture=lambda field, row: (tape.flat, luma)))
    assert len(frames) == 4 and playback.media(frames) == [medium], f"{frames} of {playback.media(frames)}"
    y, c = (np.array([getattr(frame, plane)[10:440] for frame in frames[1:]]) for plane in "yc")
    assert abs(y[..., 80:680].mean() - luma) < 0.04 and y[..., 80:680].std() < 0.03 and abs(c[..., 20:340].mean()) < 0.01


def test_a_good_tape_is_sharper_and_a_worn_one_is_quieted():
    good, worn = (playback.faults(playback.whole(playback.decode(tape.rf(*NTSC, deck=replace(ORDINARY, cnr_db=db))))) for db in (40, 22))
    assert good["softness"] < min(4, worn["softness"])
    assert worn["noise"] < good["noise"] * tape.amplitude(40 - 22 - 2)


def luma_of(recording, deck, picture):
    return np.array([frame.y[10:440] for frame in playback.decode(tape.rf(*recording, fields=7, deck=deck, picture=picture))[1:3]])


QUIET = replace(ORDINARY, cnr_db=50, sound_db=tape.OFF, luma_crosstalk_db=tape.OFF, tones=())


@pytest.mark.parametrize("recording", [NTSC, ("s-vhs", "PAL", "sp")], ids="-".join)
def test_the_colours_beat_is_cancelled(recording):
    linear, saturated = (luma_of(recording, replace(QUIET, saturation=share), orange)[..., 80:640].std(axis=2).mean() for share in (0, 0.2))
    assert saturated < 1.2 * linear


def stripes(us, std, row):
    """As slanting detail at the beat's own frequency is, they are opposite from row to row."""
    return 0.5 + 0.1 * (-1) ** row * np.sin(2 * np.pi * 80 * std.line_hz / 1e6 * us), -0.15 + 0.2j


def test_detail_that_is_like_the_beat_is_kept():
    y = luma_of(NTSC, QUIET, lambda field, row: (stripes, row % 2))
    assert y[..., 80:640].std(axis=2).min() * np.sqrt(2) > 0.085


def edges(field, row):
    return tape.columns, *tape.EDGE_LEVELS


@pytest.mark.parametrize("speed, white_clip, most", [("sp", 1.6, 0.03), ("sp", 3.2, 0.03), ("ep", 1.6, 0.05)])
def test_clipped_edges_are_restored(speed, white_clip, most):
    """The clips alone leave from 12 to 25 % of these steps out. An edge that was not cut must get nothing."""
    y = luma_of(("vhs", "NTSC", speed), replace(ORDINARY, white_clip=white_clip), edges)
    across = y.mean(axis=(0, 1)).reshape(8, 90)[1:5, 8:80]
    assert abs(across - np.array(tape.EDGE_LEVELS)[1:5, None]).max() < most
    assert y[..., 270:280].std(axis=(0, 1)).max() < 0.035  # from row to row


def creeping(us, std):
    """A step that is too small to be clipped, with the trail of one that was; and a full one."""
    since = (us - std.left_us - 15).clip(0)
    return np.convolve(np.where(since > 25, 0, 0.55 + (since > 0) * (0.45 - 0.25 * np.exp(-since / 1.3))), np.hanning(17) / 8, "same"), 0


def test_a_soft_edge_stays_soft():
    across = luma_of(NTSC, QUIET, lambda field, row: (creeping,)).mean(axis=(0, 1))
    assert across[212:250] == pytest.approx(1 - 0.25 * np.exp(-(np.arange(212, 250) / 13.5 - 15) / 1.3), abs=0.015)


def strokes(us, std, seed):
    """As of titles."""
    ends = np.cumsum(np.random.default_rng(seed).uniform(0.2, 1.6, 200))
    return np.convolve(np.searchsorted(ends, us) % 2 * 0.95 + 0.03, np.hanning(17) / 8, "same"), 0


def titles(field, row):
    return strokes, row // 8


def count_streaks(recording, **changes):
    deck = replace(ORDINARY, **changes)
    good, worn = (luma_of(recording, each, titles) for each in (replace(deck, cnr_db=40, loss_db=1), deck))
    return ((worn - good).reshape(-1, 8).mean(axis=1) < -0.25).sum()


def test_clicks_leave_no_streaks():
    """Each cycle that the weak carrier loses at an edge to white would be a black streak."""
    assert count_streaks(NTSC, white_clip=2, cnr_db=16, loss_db=5) < 15


def test_a_great_loss_is_found_in_titles():
    """Until it is, every row has edges at which the carrier all but goes."""
    assert count_streaks(("video8", "PAL", "sp"), cnr_db=20, loss_db=4.5) < 1000


def test_an_edge_to_black_is_not_taken_for_a_click():
    """Hi8 swings so far that its dark clip alone is most of a cycle below the centre, and a sharp fall wraps round."""
    y = luma_of(("hi8", "PAL", "sp"), replace(ORDINARY, carrier_mhz=-0.09, loss_db=5), edges)
    assert y.reshape(-1, 8, 90)[:, 2:5:2, 4:80].max() < 0.25


@pytest.mark.long
@pytest.mark.parametrize("seed", range(100))
def test_any_deck(seed):
    random = np.random.default_rng(seed)
    ranges = {"carrier_mhz": (-0.1, 0.1), "deviation_mhz": (-0.08, 0.08), "chroma_db": (-20, -13), "sound_db": (-45, -28),
              "recorder_switch": (5, 8), "player_switch": (5, 8), "cnr_db": (30, 42), "noise_slope_db": (0, 1.5), "modulation_noise": (0, 0.05),
              "saturation": (0, 0.06), "chroma_crosstalk_db": (-35, -25), "luma_crosstalk_db": (-55, -42), "loss_db": (0, 5), "rise_mhz": (0, 3),
              "second_head_db": (-3, 3), "second_head_loss_db": (-0.8, 0.8), "droop": (0, 0.3), "skew_us": (-4, 4), "wow_us": (0, 3),
              "speed": (0.997, 1.003), "level": (0.08, 0.22), "offset": (-0.05, 0.05)}
    deck = replace(ORDINARY, **{name: random.uniform(*span) for name, span in ranges.items()}, first_head=seed // 2 % 2,
                   resonance=(random.uniform(1.15, 1.6), random.uniform(0.7, 1.5)))
    medium, norm, speed = RECORDINGS[seed % len(RECORDINGS)]
    rate = int(random.choice([tape.RATE, 35_795_454, 40_000_000]))
    playback.check(medium, norm, speed, deck, rate, seed=seed, **NOISY)
