"""comb=3d against the line comb, on drawn scenes. The truth is the same scene's luma, sent without colour."""

from functools import cache

import numpy as np
import pytest

import gst
import synth

RATE, N_FIELDS = 17_734_475, 12


@cache
def drawing(kind, seed=0):
    """Luma and U + jV, with four columns to a pixel and two rows to a frame's line."""
    if kind == "rings":
        return [0.5 + 0.3 * np.cos((((np.arange(1024) - 512) * 0.23)**2 + ((np.arange(512)[:, None] - 256) / 2)**2) * 0.0085), np.zeros((512, 1024))]
    random = np.random.default_rng(seed)
    luma, uv = np.full((512, 1024), 0.4), np.zeros((512, 1024), complex)
    for _ in range({"lines": 30, "shapes": 150}[kind]):
        x, y, colour = random.integers(1024), random.integers(256) * 2, random.integers(7)
        area = np.s_[y:y + 2, x:x + 600] if kind == "lines" else np.s_[y:y + random.integers(4, 120), x:x + random.integers(8, 300)]
        grey = random.random() < 0.3 and kind == "shapes"
        stripes = 0.5 + 0.2 * np.sin(np.arange(1024)[area[1]] * random.uniform(0.2, 0.55))
        luma[area], uv[area] = (stripes, 0) if grey else (0.1 + 0.8 * synth.LUMA[colour], 0.6 * synth.UV[colour])
    mhz = np.fft.fftfreq(1024, 1 / 54)
    return [np.fft.ifft(np.fft.fft(plane) * np.exp(-(mhz / width) ** 4)) for plane, width in ((luma, 5), (uv, 1.1))]


def signal(norm, scene, colour=1, **options):
    """`scene` maps a field's number to its drawing, how far that has moved in pixels and lines, and its brightness."""
    def detail(us, row):
        std, planes = synth.STANDARDS[norm], np.zeros((2, len(us)), complex)
        edges = np.round(np.arange(N_FIELDS + 1) * std.field_seconds * RATE).astype(int)
        for number, span in enumerate(map(slice, edges, edges[1:])):
            picture, (right, down), brightness = scene(number)
            x, y = (us[span] * 13.5 - right) * 4 + 4096, (4 * row[span] + 2 * (number % 2) - round(2 * down)) % 512
            for plane, source in zip(planes, picture):
                plane[span] = brightness * (source[y, x.astype(int) % 1024] * (1 - x % 1) + source[y, (x.astype(int) + 1) % 1024] * (x % 1))
        return planes[0].real, planes[1]

    return synth.store(synth.volts(norm, N_FIELDS, RATE, detail=detail, colour=colour, **options), "u16le")


def fields(capture, comb):
    frames = gst.decode(capture, f"cxdecode comb={comb} conceal-dropouts=false", f"format=u16le rate={RATE}")
    rows = (0, 1) if frames[0].height == 576 else (1, 0)
    return np.array([frame.y[row::2][12:-12, 40:680] for frame in frames for row in rows])


SCENES = {  # with the dB that each field must gain
    "still": (lambda t: (drawing("shapes"), (0, 0), 1), 6),
    "zone-plate": (lambda t: (drawing("rings"), (0, 0), 1), 10),
    "pan": (lambda t: (drawing("shapes"), (2.3 * t, 0.5 * t), 1), 0.5),
    "fade": (lambda t: (drawing("shapes"), (0, 0), 1 - t / 14), 4),
    "thin-lines": (lambda t: (drawing("lines"), (0, 0), 1), 6),
    "moving-lines": (lambda t: (drawing("lines"), (3 * t, 2 * t), 1), 0),
    "cut": (lambda t: (drawing("shapes", t > 5), (0, 0), 1), 0),
    "cut-to-lines": (lambda t: (drawing("lines" if t > 5 else "shapes"), (0, 0), 1), 0),
    "every-field-new": (lambda t: (drawing("shapes"), (97 * t * t, 41 * t * t), 1), 0),
}


def gains(norm, name):
    capture, truth = signal(norm, SCENES[name][0]), fields(signal(norm, SCENES[name][0], 0), "auto")
    lines, cube = (10 * np.log10(((fields(capture, comb) - truth) ** 2).mean(axis=(1, 2))) for comb in ("auto", "3d"))
    assert len(cube) == N_FIELDS
    return lines - cube


@pytest.mark.parametrize("name, norm", [*((name, norm) for norm in ("NTSC", "PAL") for name in SCENES), ("pan", "PAL-M"), ("pan", "PAL-Nc"), ("cut", "NTSC-M-JP")])
def test_every_field_is_cleaner_than_the_line_combs(name, norm):
    gained = gains(norm, name)
    assert gained[3:-3].min() > SCENES[name][1] and not gained[[0, 1, 2, -3, -2, -1]].any()


@pytest.mark.parametrize("norm, options", [("PAL", dict(wobble=lambda t: 2e-7 * np.sin(2 * np.pi * 17 * t))), ("NTSC", dict(fsc_error=200)),
                                           ("NTSC", dict(progressive=True)), ("NTSC-443", {})])
def test_falls_back_where_the_phase_does_not_repeat(norm, options):
    capture = signal(norm, SCENES["still"][0], **options)
    assert np.array_equal(fields(capture, "3d"), fields(capture, "auto"))


def test_times_and_pictures_for_any_threads_and_through_a_loss():
    parts = synth.volts("PAL", 8, RATE, phase_error=10), np.zeros(round(0.08 * RATE)), synth.volts("PAL", 8, RATE, start=12)
    plain, one, three = (gst.decode(synth.store(np.concatenate(parts)), f"cxdecode {more}") for more in ("", "comb=3d n-threads=1", "comb=3d n-threads=3"))
    assert one == three and [(frame.seconds, frame.gap) for frame in one] == [(frame.seconds, frame.gap) for frame in plain]
    assert synth.field_numbers(one) == synth.field_numbers(plain) and one[2].data != plain[2].data
    synth.assert_bars(one[2], saturation=0.03)  # with no Hanover bars:
    assert abs(one[2].c[60:240, 60:75] - one[2].c[60:240, 60:75].mean()).max() < 0.01
