"""Sound through cxsifdec and back as arrays; and carriers computed from the standards, sharing nothing with libcxav."""

import re

import numpy as np

import gst

RATE = 48000
FH = 4.5e6 / 286
FLOATS = f"audio/x-raw,format=F32LE,rate={RATE}"


def tone(hz, seconds, level=0.25, rate=RATE):
    return level * np.sin(2 * np.pi * hz / rate * np.arange(round(seconds * rate)))


def audio_source(*channels):
    np.stack(np.broadcast_arrays(*channels), axis=1).astype("<f4").tofile("audio")
    return f"filesrc location=audio ! rawaudioparse pcm-format=f32le sample-rate={RATE} num-channels={len(channels)}"


class Heard:
    def __init__(self, pipeline, caps=FLOATS):
        result = gst.launch(f"{pipeline} ! {caps} ! filesink location=heard", GST_DEBUG="cx:4", GST_DEBUG_NO_COLOR="1")
        assert result.returncode == 0, result.text[-2000:]
        self.log = result.text
        self.left, self.right = np.fromfile("heard", "<f4").reshape(-1, 2).T.astype(float)
        self.reports = [{name: value.strip(";") for name, value in gst.parse_caps(line).items()} for line in re.findall(r"cx-sound, (.*)", result.text)]
        self.stats = {name: value.strip(";") for line in re.findall(r"<cxsifdec0> application/x-cx-stats(.*)", result.text) for name, value in gst.parse_caps(line).items()}

    def __repr__(self):
        return f"<{self.reports}>"

    @property
    def status(self):
        return self.reports[-1]["detected-system"], self.reports[-1]["sound-mode"]


def encode(settings, *channels, rate=2_400_000, layout="iq"):
    caps = f"video/x-analog,format=f32le,layout={layout},rate={rate}"
    result = gst.launch(f"{audio_source(*channels)} ! cxsifenc {settings} ! {caps} ! filesink location=carriers")
    assert result.returncode == 0, result.text[-2000:]
    return np.fromfile("carriers", "<c8" if layout == "iq" else "<f4")


def decode(signal, settings="", rate=2_400_000, caps=FLOATS):
    signal.astype("<c8" if np.iscomplexobj(signal) else "<f4").tofile("signal")
    return Heard(f"filesrc location=signal ! cxsignalparse format=f32le rate={rate} layout={'iq' if np.iscomplexobj(signal) else 'sif'} ! cxsifdec {settings}", caps)


def phasor(samples, hz, start=0.3, end=None, rate=RATE):
    """A sine of amplitude 1 that starts at time 0 gives 1."""
    n = np.arange(round(start * rate), round(end * rate) if end else len(samples) - rate // 30)
    window = np.hanning(len(n))
    return 2j * np.sum(samples[n] * window * np.exp(-2j * np.pi * hz / rate * n)) / window.sum()


def decibels(ratio):
    return 20 * np.log10(max(abs(ratio), 1e-12))


def distortion(samples, hz):
    return np.hypot.reduce([abs(phasor(samples, k * hz)) for k in range(2, 10)]) / abs(phasor(samples, hz))


def snr(samples, hz):
    """Over all but the tone, its harmonics, and what is below 30 Hz."""
    part = samples[round(0.3 * RATE):-RATE // 30]
    power, bins = abs(np.fft.rfft(part * np.kaiser(len(part), 14)))**2, np.fft.rfftfreq(len(part), 1 / RATE)
    return 10 * np.log10(power[abs(bins - hz) < 30].sum() / power[abs((bins + hz / 2) % hz - hz / 2) >= 30].sum())


def noise(count, rms, seed=1):
    return np.random.default_rng(seed).normal(0, rms / np.sqrt(2), 2 * count).astype("f4").view("c8")


def frequency_modulate(tones, seconds, rate, carrier=0.0):
    """Each tone is its frequency, and its peak deviation as the phasor of a sine."""
    t = np.arange(round(seconds * rate)) / rate
    phase = sum(-(deviation / hz * np.exp(2j * np.pi * hz * t)).real for hz, deviation in tones)
    return 0.5 * np.exp(1j * (2 * np.pi * carrier * t + phase))


def dbx(level, hz):
    """What the compressor settles to for a sine, by OET-60's equations."""
    s = 1j * hz / 1000
    fixed = (1 + s / 0.408) * (1 + s / 2.19) / (1 + s / 5.23) / (1 + s / 62.5)
    wide = s / 0.0354 / (1 + s / 0.0354) / (1 + s / 2.09)
    high = (s / 5.86)**3 / ((s / 7.66)**2 + s / 7.31 + 1) / (1 + s / 26.9) / (1 + s / 3.92)
    sent = level
    for _ in range(300):
        a, b = abs(wide * sent) / np.sqrt(2) / 0.062490, abs(high * sent) / np.sqrt(2) / 0.035655
        wanted = level * fixed * (1 + s / 20.1 * (b + 51) / (b + 1)) / (1 + s / 20.1 * (1 + 51 * b) / (b + 1)) / a
        sent = wanted / abs(wanted) * abs(wanted)**0.2 * abs(sent)**0.8
    return sent


def pilot_stereo(system, left, right, hz, seconds=0.7, rate=1_000_000):
    """BTSC or FM radio, with one tone. The difference lies on sin 2x, where the pilot is sin x."""
    emphasis = 1 + 2j * np.pi * hz * (75e-6 if system == "btsc" else 50e-6)
    pilot, pilot_deviation, deviation = (FH, 5e3, 25e3) if system == "btsc" else (19e3, 6750, 67.5e3)
    difference = 50e3 * dbx((left - right) / 2, hz) if system == "btsc" else deviation * emphasis * (left - right) / 2
    sidebands = [(2 * pilot - hz, 0.5j * np.conj(difference)), (2 * pilot + hz, -0.5j * difference)]
    return frequency_modulate([(hz, deviation * emphasis * (left + right) / 2), (pilot, pilot_deviation), *sidebands], seconds, rate)


def demodulate(signal, rate):
    return np.angle(signal[1:] * signal[:-1].conj()).astype(float) * rate / 2 / np.pi
