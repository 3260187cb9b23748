"""The files that the virtual card itself writes."""

from pathlib import Path

import card
import gst


def test_a_failed_start_leaves_no_dac_file():
    assert "188-byte" in card.refusal("cxtssrc device=virtual,dac=heard,ts=nonesuch ! fakesink")
    assert not Path("heard").exists()


def test_the_dac_file_replaces_nothing():
    Path("heard").write_text("mine")
    assert "File exists" in card.refusal("audiotestsrc ! cxaudiosink device=virtual,dac=heard")
    assert Path("heard").read_text() == "mine"


def test_a_dac_file_that_is_cut_short_is_reported():
    script = "trap '' XFSZ; ulimit -f 8; exec gst-launch-1.0 audiotestsrc num-buffers=10 ! cxaudiosink device=virtual,dac=heard"
    result = gst.run(["sh", "-c", script], env={"G_DEBUG": "", "GST_REGISTRY_UPDATE": "no"})
    assert result.text.count('Could not write "heard": File too large') == 1, result.text[-2000:]
