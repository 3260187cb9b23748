"""Runs each case of the C tests in tests/unit."""

import graphlib
import json
import os
import re
import subprocess
from pathlib import Path

import pytest

import gst
import sanitizers

PROGRAMS = [Path(test["cmd"][0]).name for test in json.loads((gst.BUILD / "meson-info/intro-tests.json").read_text())]


def cases_of(program):
    cases = re.findall(r"^(?:# )?(/\S+)$", gst.run([gst.BUILD / "tests" / program, "-l"]).text, re.M)
    assert cases, f"{program} lists no tests"
    return cases


CASES = [(program, case) for program in PROGRAMS for case in cases_of(program)]


@pytest.mark.parametrize("program, case", CASES, ids=[case for _, case in CASES])
def test_unit(program, case, long):
    mocks = {}
    if program == "test-devices":  # ASan makes its log's folders as it starts, which crashes in umockdev's mkdir()
        here = {name: os.environ[name].replace(f"{sanitizers.folder}/", "") for name in ("ASAN_OPTIONS", "UBSAN_OPTIONS")}
        mocks = {"env": {"LD_PRELOAD": "libumockdev-preload.so.0", **here}, "cwd": sanitizers.folder}
    result = gst.run([gst.BUILD / "tests" / program, "-p", case, "-m", "thorough" if long else "quick"],
                     timeout=3600 if long else 300, **mocks)
    if "# SKIP" in result.text:
        pytest.skip(result.text.split("# SKIP")[1].splitlines()[0])
    assert result.returncode == 0 and f"ok 1 {case}" in result.text, result.text


LAYERS = ["lib", "hw", "gst", "tools", "examples"]


def includes():
    """Pairs of files, of which the first includes the second; relative to the project."""
    sources = {file.relative_to(gst.ROOT) for layer in LAYERS for file in (gst.ROOT / layer).rglob("*") if file.suffix in (".c", ".h", ".def")}
    for file in sources:
        for name in re.findall(r'#include "([^"]+)"', (gst.ROOT / file).read_text()):
            places = [folder / name for folder in (file.parent, *map(Path, [*LAYERS, "tools/cxtool"]))]
            yield file, next(place for place in places if place in sources)


def test_no_layer_includes_one_above_it():
    assert [pair for pair in includes() if LAYERS.index(pair[0].parts[0]) < LAYERS.index(pair[1].parts[0])] == []


def test_folders_depend_one_way():
    uses = graphlib.TopologicalSorter()
    for user, used in includes():
        # A folder or a sub-folder; or a module, at the top of a layer.
        parts = [file.parent.parts if len(file.parts) > 2 else file.with_suffix("").parts for file in (user, used)]
        if parts[0] != parts[1]:
            uses.add(*parts)
    assert {("lib", "core"), ("hw", "bus"), ("gst", "common")} < set(uses.static_order())  # a cycle raises


def calls():
    """Pairs of source files, of which the first uses a symbol that the second defines."""
    users, owners = [], {}
    files = {command["output"]: (gst.BUILD / command["file"]).resolve() for command in json.loads((gst.BUILD / "compile_commands.json").read_text())}
    files = {output: file.relative_to(gst.ROOT) for output, file in files.items() if any(file.is_relative_to(gst.ROOT / layer) for layer in LAYERS)}
    for line in subprocess.check_output(["nm", "-gPA", *files], text=True, cwd=gst.BUILD).splitlines():
        output, name, kind = line.split()[:3]
        if kind == "U":
            users.append((files[output[:-1]], name))
        elif name != "gst_cx_debug":  # the plugin's debug category, which every element logs to
            owners[name] = files[output[:-1]]
    return [(file, owners[name]) for file, name in users if name in owners]


@pytest.mark.parametrize("pairs", [includes, calls])
def test_modules_depend_one_way(pairs):
    """A module is x.c with x.h. Its calls count too, since a header that several modules share would hide a cycle."""
    uses = graphlib.TopologicalSorter()
    for pair in pairs():
        user, used = (str(file.with_suffix("")) for file in pair)
        if user != used:
            uses.add(user, used)
    assert {"lib/core/standard", "hw/virtual/model", "gst/plugin"} < set(uses.static_order())  # a cycle raises
