"""Upright stripes stay upright through flutter and head switches, at the left, in the middle and at the right."""

from dataclasses import replace

import numpy as np
import pytest

import gst
import synth
import tape

COLUMNS, RATE, COLOUR = (60, 490, 660), 17_734_475, 0.1 - 0.08j


def stripes(us, std, uv=0):
    return 0.2 + 0.6 * sum(synth.pulse((us - std.left_us) * 13.5, column - 12, column + 12, 6) for column in COLUMNS), uv


def assert_upright(frames, scatter_ns, worst_ns):
    rows = np.concatenate([frame.y[20:-2] for frame in frames])
    weights = np.stack([((rows[:, column - 50:column + 50] - 0.45) / 0.2).clip(0, 1) for column in COLUMNS], 1)
    errors = weights @ np.arange(100) / weights.sum(2) / 13.5e-3
    errors -= np.median(errors, 0)
    left, _, right = errors.std(0)
    assert abs(errors).max() < worst_ns and max(left, right) < scatter_ns and right < 1.2 * left


@pytest.mark.parametrize("norm, switches", [("PAL", {6.1: 0.3}), ("NTSC", {7.4: -0.8}), ("NTSC", {7.9: 2.5}), ("PAL", {8.2: 3, 6.2: -2.6}),
                                            ("PAL", {7.1: -2, 6.1: -0.4}), ("NTSC", {7.5: 4})],
                         ids=["small", "under the flywheel's reach", "large", "undone", "adjacent", "in a sync"])
def test_a_vcrs_output(norm, switches):
    """Each switch lies so many lines before vertical sync, and skews by so many microseconds."""
    std = synth.STANDARDS[norm]

    def wobble(t):
        skews = sum(us * (0.5 - tape.track_at(std, t * std.line_hz, lines) % 1) for lines, us in switches.items())
        return 1e-6 * (skews + 2 * np.sin(np.pi * t / std.field_seconds) + 0.12 * np.sin(2 * np.pi * 430 * t) + 0.03 * np.sin(2 * np.pi * 1100 * t))

    signal = synth.volts(norm, 4.2, RATE, start=-0.1, wobble=wobble, detail=lambda us, row: stripes(us, std, COLOUR))
    frames = gst.decode(synth.store(signal + synth.noise(len(signal), 0.004)), parser=f"format=u8 rate={RATE}")[-2:]
    assert_upright(frames, 5, 30)
    for frame in frames:
        colours = frame.c[-24:-6, 290:310].mean(1)
        assert abs(colours / frame.c[100:200, 290:310].mean() - 1).max() < 0.15


@pytest.mark.parametrize("norm, skew_us", [("PAL", 0.4), ("NTSC", -1.5)])
def test_rf(norm, skew_us):
    deck = replace(tape.ORDINARY, skew_us=skew_us, player_switch=7.4)
    capture = tape.capture("vhs", norm, fields=6, deck=deck, picture=lambda field, row: (stripes,))
    assert_upright(gst.decode(capture, parser=f"format=u8 rate={synth.RATE}")[1:2], 6, 40)


COLOURED = [("vhs", "NTSC"), ("vhs", "PAL"), ("hi8", "NTSC"), ("video8", "PAL"), ("betamax", "NTSC"), ("betamax", "PAL"), ("u-matic", "PAL")]


@pytest.mark.parametrize("seed", range(2 * len(COLOURED)))
def test_colour_holds_through_the_switches_of_any_deck(seed):
    """Every other deck has no skew, so that only the bursts show its switch."""
    random = np.random.default_rng(seed)
    deck = replace(tape.ORDINARY, skew_us=seed % 2 * random.uniform(-3, 3), player_switch=random.uniform(5, 8), recorder_switch=random.uniform(5, 8))
    capture = tape.capture(*COLOURED[seed // 2], fields=8, deck=deck, picture=lambda field, row: (tape.flat, 0.5, -0.15 + 0.2j), seed=seed)
    pieces = np.array([frame.c[:, 30:330].reshape(-1, 5, 60).mean(2) for frame in gst.decode(capture, parser=f"format=u8 rate={synth.RATE}")[1:4]])
    errors = abs(pieces[:, -30:-2] / pieces[:, 100:400].mean() - 1)
    assert errors.size == 420 and errors.max() < 0.6 and (errors > 0.25).sum() < 10


@pytest.mark.parametrize("norm", ["NTSC", "PAL"])
def test_a_colour_that_begins_at_the_switch_is_kept(norm):
    row = {"NTSC": 257, "PAL": 304}[norm]
    deck = replace(tape.ORDINARY, player_switch=7.7, recorder_switch=7.7)
    for first in (row, row + 1):
        capture = tape.capture("vhs", norm, fields=6, deck=deck, picture=lambda field, at: (tape.flat, 0.5, 0.2j if at < first else 0.2))
        frame = gst.decode(capture, parser=f"format=u8 rate={synth.RATE}")[1]
        hues = np.angle(frame.c[-30:-2, 250:330].mean(1), deg=True)
        assert abs(hues[0] - 90) < 5 and abs(hues[-1]) < 8 and (hues > -12).all() and (hues < 102).all()
