"""cxaudioproc; and the card's sound, through a CX25840 and out of its DACs."""

import re
from pathlib import Path

import numpy as np
import pytest

import card
import gst
import sound
import synth
from sound import decibels, phasor, tone

BOARD = "board=virtual-cx25840"


def processed(settings, left, right):
    return sound.Heard(f"{sound.audio_source(left, right)} ! cxaudioproc {settings}")


@pytest.mark.parametrize("settings, hz, left, right", [
    ("volume=2 balance=0.5", 1000, 0, 6.02), ("bass=9", 40, 9, 9), ("bass=9", 450, 4.5, 4.5), ("bass=9", 8000, 0, 0), ("mid=-12", 1500, -12, -12),
    ("treble=-6", 18000, -6, -6), ("treble=12", 200, 0, 0), ("soft-clip=true", 1000, 0, 0)])
def test_gains(settings, hz, left, right):
    heard = processed(settings, tone(hz, 0.6, 0.1), tone(hz, 0.6, 0.1))
    assert [decibels(phasor(side, hz) * 10) for side in (heard.left, heard.right)] == pytest.approx([left, right], abs=0.1)


def test_automatic_volume_and_soft_clip():
    quiet, loud, pause = (decibels(phasor(processed("auto-volume=true", tone(500, 8, level), tone(500, 8, level)).left, 500, 7)) for level in (0.03, 0.9, 0.001))
    assert loud - quiet == pytest.approx(decibels(30) / 4, abs=0.6) and pause == pytest.approx(-60, abs=0.1)
    clipped = processed("volume=2 soft-clip=true", tone(100, 0.1, 0.6), 0).left
    assert 0.9 < clipped.max() < 1 and abs(np.diff(clipped, 2)).max() < 0.002


def test_sixteen_bits_and_neutral():
    data = np.random.default_rng(1).integers(-32768, 32767, 9600, "<i2")
    for settings, wanted in (("", data), ("volume=0.5", data / 2), ("volume=8", np.clip(data * 8.0, -32768, 32767)), ("mute=true", 0)):
        got = gst.output_of(f"fdsrc ! rawaudioparse pcm-format=s16le sample-rate=48000 num-channels=2 ! cxaudioproc {settings}", data.tobytes())[0]
        assert abs(np.frombuffer(got, "<i2") - wanted).max() <= 0.5


def from_card(settings, *options, file=None):
    buffers = card.record(card.device(*options, file=file), audio=f"{settings} num-buffers=24")
    return card.sound(buffers).T, {name: str(value).strip(";") for name, value in card.stats("audio").items()}


@pytest.mark.parametrize("options, settings, system, mode", [
    ("norm=NTSC", "", "btsc", "stereo"), ("norm=PAL", "", "nicam-bg", "stereo"), ("system=am-l,chip=cx25842", "system=am-l", "am-l", "mono"),
    ("system=a2-dk2,sound-mode=dual", "language=second", "a2-dk2", "dual"), ("system=eiaj,chip=cx25840", "system=eiaj", "eiaj", "stereo")])
def test_tv_sound_through_a_cx25840(options, settings, system, mode):
    (left, right), stats = from_card(f"{BOARD} {settings}", options)
    assert (stats["detected-system"], stats["sound-mode"]) == (system, mode)
    assert card.tone_level(right[-9600:]) == pytest.approx(10**(-18 / 20), rel=0.02)


def test_the_chips_controls_match_the_softwares():
    settings = "volume=2 balance=-0.5 bass=-6 mid=9 treble=3"
    (left, right), _ = from_card(f"{BOARD} {settings}")
    heard = processed(settings, *[tone(1000, 0.6, 10**(-18 / 20))] * 2)
    assert [card.tone_level(side[-9600:]) for side in (left, right)] == pytest.approx([abs(phasor(side, 1000)) for side in (heard.left, heard.right)], rel=0.03)
    assert not from_card(f"{BOARD} mute=true")[0][:, -9600:].any() and not from_card(f"{BOARD} system=nicam-i")[0].any()


def test_the_chip_decodes_a_captures_own_sound():
    rate = 20_000_000
    carriers = sound.frequency_modulate([(1000, 10e3)], 0.16, rate, 6e6).real
    Path("tuner.u8").write_bytes(synth.store(synth.volts("PAL", 8, rate) + 0.2 * carriers))
    (left, right), stats = from_card(BOARD, file="tuner.u8")
    assert stats["detected-system"] == "fm-i" and card.tone_level(left[-9600:]) == pytest.approx(0.2 / np.hypot(1, 0.1 * np.pi), rel=0.02)


def test_picture_and_sound_through_one_cx25840():
    video, audio = card.record(card.device("speed=1"), video=f"{BOARD} input=s-video num-buffers=45 ! video/x-raw,format=GRAY8", audio=f"{BOARD} num-buffers=110")
    flash = [frame.seconds for frame in video if frame.data[450 * 720 + 300] > 128 and frame.seconds < audio[-1].seconds][-1]
    left, right = card.sound(audio).T
    beeps = audio[0].seconds + np.flatnonzero(abs(left - right) > 0.3) / 48000
    assert beeps[abs(beeps - flash) < 0.2].min() == pytest.approx(flash, abs=0.008)


@pytest.mark.parametrize("options, settings, words", [
    ("chip=cx25841", f"{BOARD} system=nicam-bg", "CX25841 cannot decode nicam-bg"), ("chip=cx25842", f"{BOARD} system=btsc", "CX25842 cannot decode btsc"),
    ("speed=4", "bass=3", "no control of bass.*cxaudioproc"), ("chip=none", BOARD, "Cannot reach the CX25840")])
def test_what_a_variant_lacks_is_refused(options, settings, words):
    assert re.search(words, card.refusal(f"cxaudiosrc device=virtual,{options} {settings} num-buffers=1 ! fakesink"))


def own_board(groups):
    Path("board.ini").write_text(f"[board]\n{groups}\n[input a]\nmux=0\n")
    return "board=board.ini"


def heard_in(name):
    return np.fromfile(name, "<i2").reshape(-1, 2).T / 32768


@pytest.mark.parametrize("settings", ["{}", f"{BOARD} sound-input=analog"])
def test_the_analog_input(settings):
    """It is mono, needs no I2S clock, and has the CX25800's own volume even beside a CX25840."""
    (left, right), _ = from_card(settings.format(own_board("[audio]\ninput=analog")) + " volume=0.5", "fault=no-sound@0")
    assert np.array_equal(left, right) and card.tone_level(left[-9600:]) == pytest.approx(10**(-24 / 20), rel=0.01)


@pytest.mark.parametrize("groups, is_mono, level", [("[audio]\n[i2s-out]", True, -24), ("[audio]\ninput=analog\n[i2s-out]\nsource=i2s", False, -18)])
def test_the_i2s_output(groups, is_mono, level):
    captured, _ = from_card(f"{own_board(groups)} volume=0.5", "i2s=sent")
    left, right = heard_in("sent")
    assert np.array_equal(left, right) == is_mono != np.array_equal(*captured)  # only a stereo source has the beep on one side
    assert decibels(card.tone_level(right[4800:14400])) == pytest.approx(level, abs=0.1)


def test_the_dacs_monitor_the_i2s_input():
    (left, right), _ = from_card("monitor=true mute=true", "dac=heard")
    assert not right.any() and decibels(card.tone_level(heard_in("heard")[1, 4800:14400])) == pytest.approx(-18, abs=0.1)
    assert "monitor" in card.refusal("cxaudiosrc device=virtual monitor=true ! fakesink audiotestsrc ! cxaudiosink device=virtual")


@pytest.mark.parametrize("groups, settings, words", [
    ("crystal=40000000\n[audio]\ninput=analog", "", "only with the 28.636 MHz crystal"),
    ("[audio]\ninput=analog\n[i2s-out]\nsource=i2s", "sound-input=i2s", "cannot capture it"),
    ("[audio]\n[decoder]\nchip=cx25840\nsound=if", "bass=3 sound-input=analog", "CX25800 has no control of bass")])
def test_a_sound_route_that_cannot_work_is_refused(groups, settings, words):
    assert words in card.refusal(f"cxaudiosrc device=virtual {own_board(groups)} {settings} num-buffers=1 ! fakesink")


def played(*options, seconds=1, beside=""):
    """The numbers of the samples that the DACs played, without the silence; and the log."""
    numbers = np.arange(1, 48000 * seconds + 1, dtype="<u4")
    where = ",".join(["virtual", "wait=60", "dac=heard", *options])
    result = gst.launch(f"fdsrc ! rawaudioparse pcm-format=s16le sample-rate=48000 num-channels=2 ! cxaudiosink device={where} "
                        + f"buffer-time={2 * seconds}000000 "  # the sink holds it all, however late its source is run
                        + beside.format(where), numbers.tobytes())
    heard = np.fromfile("heard", "<u4")
    return heard[heard > 0], result.text


@pytest.mark.parametrize("beside", ["", "slave-method=none  cxaudiosrc device={} num-buffers=10 ! fakesink"])
def test_every_sample_is_played_once(beside):
    """GstAudioBaseSink clips the first sample, and in a live pipeline drops whichever come late at its start."""
    heard, log = played(beside=beside)
    settled = 12000 if beside else 2
    assert np.array_equal(heard[heard >= settled], np.arange(settled, 48001)) and (np.diff(heard.astype(int)) > 0).all()
    assert "WARNING" not in log


@pytest.mark.parametrize("settings, gain", [("volume=0.25", 0.25), ("volume=3", 3), ("volume=3 mute=true", 0)])
def test_the_sinks_volume(settings, gain):
    sent = np.tile(np.array([20000, -20000, 4000, -4000], "<i2"), 4800)
    gst.launch(f"fdsrc ! rawaudioparse pcm-format=s16le sample-rate=48000 num-channels=2 ! "
               f"cxaudiosink device=virtual,wait=60,dac=heard {settings}", sent.tobytes())
    assert set(np.fromfile("heard", "<i2")) == {0, *np.clip(sent[:4] * float(gain), -32768, 32767)}


@pytest.mark.parametrize("fault", ["late@0.3+0.15", "stall@0.3", "opcode@0.3"])
def test_playback_recovers(fault):
    heard, log = played(f"fault={fault}")
    assert "played silence" in log and heard[-1] == 48000 and (np.diff(heard.astype(int)) > 0).all() and len(heard) > 42000


def test_playback_on_a_card_that_goes():
    assert "is gone" in played("fault=vanish@0.3")[1]
