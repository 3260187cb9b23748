"""temporal-noise-reduction takes noise out of what is still, and leaves no ghost of what is not."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

import card
import gst
import pictures
import synth
from test_one_decoder import GIVEN, in_c

SHAPE, N_FRAMES, ON = (240, 256), 14, "temporal-noise-reduction=1"


def view(name, left=0):
    return pictures.photograph(name)[:SHAPE[0], left:left + SHAPE[1]]


def errors(scene, rms, element=f"cxenhance {ON}"):
    """Of Y, Cb and Cr in each frame, over the noise. Like a tape's, that is smooth along the rows."""
    truth = np.array([each if isinstance(each, tuple) else (each, 128 + 0 * each, 128 + 0 * each) for each in map(scene, range(N_FRAMES))])
    white = np.random.default_rng(1).standard_normal(truth.shape)
    noisy = truth + rms * sum(np.roll(white, k, -1) for k in range(3)) / 3**0.5
    data = gst.output_of(f"{pictures.source(map(tuple, noisy), 'Y444_10LE')} ! {element}")[0]
    return (np.array(pictures.planes(data, SHAPE, "Y444_10LE")) - truth) / rms


@pytest.mark.parametrize("rms, strength, db", [(1, 1, 8), (6, 1, 8), (6, 0.33, 4)])
def test_a_still_picture_loses_its_noise_at_any_level(rms, strength, db):
    still = view("camera")
    left = errors(lambda t: still, rms, f"cxenhance temporal-noise-reduction={strength}")[-1].std(axis=(1, 2))
    assert (-20 * np.log10(left) > db).all() and (-20 * np.log10(left) < db + 3).all()


def test_a_clean_picture_is_unchanged():
    frames = [np.round(view("camera")) for _ in range(6)]
    for t, frame in enumerate(frames):
        frame[50:90, 3 * t:3 * t + 40] += 1
    assert np.array_equal(pictures.through(f"cxenhance {ON}", *frames)[0], frames[-1])


@pytest.mark.parametrize("steps", [(40, 0, 0), (8, 0, 0), (0, 12, 0), (20, 3, -3)], ids=["bright", "faint", "colour alone", "faint colour"])
def test_a_moving_patch_leaves_no_trail(steps):
    def scene(t):
        patch = np.zeros(SHAPE)
        patch[40:200, 12 * t:12 * t + 48] = 1
        return tuple(128 + step * patch for step in steps)

    last, left = errors(scene, 4)[-1], 12 * (N_FRAMES - 1)
    for edge in left - 12, left + 36:  # just uncovered, and just covered
        assert abs(last[:, 44:196, edge:edge + 12].mean(axis=(1, 2))).max() < 0.25
    assert last[:, :30].std() < 0.45


def test_a_cut_leaves_nothing_of_the_picture_before():
    before, after = view("camera"), view("astronaut")
    for frame in errors(lambda t: before if t < 10 else after, 4)[10:, 0]:
        for likeness in abs(before - after) < 4, abs(before - after) > 4:
            assert abs(np.mean((frame * np.sign(before - after))[likeness])) < 0.06


@pytest.mark.parametrize("name, speed", [("gravel", 5), ("astronaut", 1)])
def test_a_pan_is_not_smeared(name, speed):
    whole = pictures.photograph(name)
    assert errors(lambda t: whole[:SHAPE[0], speed * t:speed * t + SHAPE[1]], 3)[4:, 0].std() < 1.05


@cache
def noisy_capture():
    """Four fields, over and over, under ever new noise."""
    signal = np.tile(synth.volts("NTSC", 4, detail=lambda us, row: (0.3 + us / 200, 0.1j)), 5)
    return synth.store(signal + synth.noise(len(signal), 0.02))


def noise_in(frame):
    return frame.y[40:440, 40:680].std(axis=0).mean()


def test_every_route_has_it_and_only_when_asked():
    plain, one, three, preset, vhs = (gst.decode(noisy_capture(), f"cxdecode {settings}", GIVEN) for settings in (
        "", f"{ON} n-threads=1", f"{ON} n-threads=3", "@preset=noisy-tape", "@preset=noisy-tape @preset=vhs"))
    assert one == three and in_c(noisy_capture(), ON)[0] == b"".join(frame.data for frame in one)
    assert noise_in(one[-2]) < 0.45 * noise_in(plain[-2]) and noise_in(preset[-2]) < 0.55 * noise_in(vhs[-2])
    assert noise_in(plain[-2]) == pytest.approx(noise_in(plain[1]), 0.05)

    Path("tape.u8").write_bytes(noisy_capture())
    live = card.record(card.device(file="tape.u8"), video=f"norm=NTSC {ON} num-buffers=8 ! {gst.TEN_BITS}")
    assert min(noise_in(frame) for frame in live if not frame.gap) < 0.6 * noise_in(plain[-2])


@pytest.mark.parametrize("format", ["v210", "UYVY", "I420"])
def test_the_decoder_does_as_the_filter_in_each_format(format):
    via = "I422_10LE" if format == "v210" else format
    direct, filtered = (gst.decode(noisy_capture()[:6_000_000], decoder, GIVEN, f"video/x-raw,format={via}")[-2].data for decoder in (
        f"cxdecode {ON} ! video/x-raw,format={format} ! videoconvert dither=none chroma-mode=none", f"cxdecode ! cxenhance {ON}"))
    assert direct == filtered
