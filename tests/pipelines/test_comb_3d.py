"""comb=3d against the line comb, on drawn scenes. The truth is the same scene's luma, sent without colour."""

import numpy as np
import pytest

import gst
import synth
from scenes import N_FIELDS, RATE, SCENES, drawing, signal


def fields(capture, comb):
    frames = gst.decode(capture, f"cxdecode comb={comb} conceal-dropouts=false", f"format=u16le rate={RATE}")
    rows = (0, 1) if frames[0].height == 576 else (1, 0)
    return np.array([frame.y[row::2][12:-12, 40:680] for frame in frames for row in rows])


def gains(norm, name):
    capture, truth = signal(norm, SCENES[name][0]), fields(signal(norm, SCENES[name][0], 0), "auto")
    lines, cube = (10 * np.log10(((fields(capture, comb) - truth) ** 2).mean(axis=(1, 2))) for comb in ("auto", "3d"))
    assert len(cube) == N_FIELDS
    return lines - cube


@pytest.mark.parametrize("name, norm", [*((name, norm) for norm in ("NTSC", "PAL") for name in SCENES), ("pan", "PAL-M"), ("pan", "PAL-Nc"), ("cut", "NTSC-M-JP")])
def test_every_field_is_cleaner_than_the_line_combs(name, norm):
    gained = gains(norm, name)
    assert gained[3:-3].min() > SCENES[name][1] and not gained[[0, 1, 2, -3, -2, -1]].any()


def vcr(t):
    """Drum wobble and flutter, which change the carrier's turn in a line by up to a quarter cycle."""
    return 3e-6 * np.sin(2 * np.pi * 27 * t + 1) + 6e-7 * np.sin(2 * np.pi * 110 * t) + 1.2e-7 * np.sin(2 * np.pi * 430 * t)


def errors_db(norm, scene, combs, **options):
    capture, truth = signal(norm, scene, **options), fields(signal(norm, scene, 0, **options), "auto")
    return [10 * np.log10(((fields(capture, comb) - truth)[3:-3] ** 2).mean(axis=(1, 2))) for comb in combs]


@pytest.mark.parametrize("norm, name, by_lines, by_fields", [("NTSC", "still", 8, 1), ("NTSC", "cut", 8, 0), ("PAL-M", "pan", 2, 0.5)])
def test_a_vcrs_colour_at_358_is_combed(norm, name, by_lines, by_fields):
    notch, lines, cube = errors_db(norm, SCENES[name][0], ("notch", "auto", "3d"), wobble=vcr)
    assert (notch - lines).min() > by_lines and (lines - cube).min() > by_fields


def test_a_vcrs_colour_at_443_keeps_the_notch_under_the_3d_comb():
    """With the bandwidths of VHS, luma hardly reaches the chroma band."""
    mhz = np.fft.fftfreq(1024, 1 / 54)
    picture = [np.fft.ifft(np.fft.fft(plane) * np.exp(-(mhz / width) ** 4)) for plane, width in zip(drawing("shapes"), (3, 0.55))]
    notch, auto, lines, cube = errors_db("PAL", lambda t: (picture, (0, 0), 1), ("notch", "auto", "3-line", "3d"), wobble=vcr)
    assert np.array_equal(auto, notch) and (lines - notch).min() > 3 and (notch - cube).min() > 1


@pytest.mark.parametrize("norm, options", [("PAL", dict(wobble=lambda t: 2e-7 * np.sin(2 * np.pi * 17 * t))), ("NTSC", dict(fsc_error=200))])
def test_gains_with_a_subcarrier_that_is_not_locked_to_the_lines(norm, options):
    lines, cube = errors_db(norm, SCENES["still"][0], ("auto", "3d"), **options)
    assert (lines - cube).min() > 1.5


@pytest.mark.parametrize("norm, options", [("NTSC", dict(fsc_error=15)), ("NTSC", dict(progressive=True)), ("NTSC-443", {})])
def test_falls_back_where_the_fields_cannot_tell_luma_from_chroma(norm, options):
    capture = signal(norm, SCENES["still"][0], **options)
    assert np.array_equal(fields(capture, "3d"), fields(capture, "auto"))


def test_times_and_pictures_for_any_threads_and_through_a_loss():
    parts = synth.volts("PAL", 8, RATE, phase_error=10), np.zeros(round(0.08 * RATE)), synth.volts("PAL", 8, RATE, start=12)
    plain, one, three = (gst.decode(synth.store(np.concatenate(parts)), f"cxdecode {more}") for more in ("", "comb=3d n-threads=1", "comb=3d n-threads=3"))
    assert one == three and [(frame.seconds, frame.gap) for frame in one] == [(frame.seconds, frame.gap) for frame in plain]
    assert synth.field_numbers(one) == synth.field_numbers(plain) and one[2].data != plain[2].data
    synth.assert_bars(one[2], saturation=0.03)  # with no Hanover bars:
    assert abs(one[2].c[60:240, 60:75] - one[2].c[60:240, 60:75].mean()).max() < 0.01
