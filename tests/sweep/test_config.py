import re

import pytest
from support import REPOSITORY, SMALL_CASE, plan_of, write_study

import gridsweep as gs
from gridsweep.sweep.catalogue import STUDIES
from gridsweep.sweep.config import Axes, StudyConfig
from gridsweep.sweep.config_file import ConfigFile


def test_values_as_people_write_them(tmp_path):
    text = """
cases: case9
algorithms: [NR, dcl, nr]
rx_scales: {from: 0.1, to: 0.35, step: 0.1}
load_scales: [1.4, 1, 1.0]
contingencies: [None, N-1, {branches: 010, name: 2030}]
tolerance: 1e-6
rating: b
"""
    config = ConfigFile(write_study(tmp_path, text)).config
    assert (config.cases[0].case, config.algorithms, config.rating) == ("case9", ("nr", "dcl"), "B")
    assert (config.rx_scales, config.load_scales, config.tolerance) == ((0.1, 0.2, 0.3), (1, 1.4), 1e-6)
    assert config.contingencies[:2] == ("none", "n-1")
    assert (config.contingencies[2].branches, config.contingencies[2].name) == ((10,), "2030")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("algoritms: [nr]", "line 2: unknown key 'algoritms'; did you mean 'algorithms'"),
        (
            "algorithms:\n  - nr\n  - snlr",
            "line 4: algorithms: unknown algorithm 'snlr'; did you mean 'snrl'",
        ),
        ("contingencies: [n1]", "did you mean 'n-1'"),
        ("contingencies: [{branch: [1]}]", "unknown key 'branch'; did you mean 'branches'"),
        ("contingencies: [{name: x}]", "needs 'branches' or 'generators'"),
        ("contingencies:\n  - none\n  - {branches: [1, 99]}", "line 4: case9 has no branch 99"),
        ("contingencies: [{branches: 1, name: a}, {branches: 2, name: a}]", "several outages are named 'a'"),
        ("studies: [convergance]", "did you mean 'convergence'"),
        ("rx_scales: [-1]", "line 2: rx_scales: should be greater than or equal to 0"),
        ("rx_scales: [yes]", "should be a number"),
        ("rx_scales: [.nan]", "line 2: rx_scales"),
        ("rx_scales: []", "at least one"),
        ("rx_scales: {from: 2, to: 1, step: 1}", "a range needs"),
        ("rx_scales: {from: 0, to: 1, step: 1e-9}", "the most is"),
        ("rx_scales: {from: 0, to: 1, stp: 1}", "did you mean 'step'"),
        ("release_q_limits: true", "needs q_limits"),
        ("cases: [case14]", "line 2: .*'cases' is given twice"),
        ("rx_scales: [1, 2\nrating: A", "line 3: not valid YAML"),
        ("name: !!python/object/apply:os.getcwd []", "line 2: not valid YAML"),
        ("algorithms: [absent.py:f]", "line 2: .*absent.py: no such file"),
        ("algorithms: [mine.py:my_neuton]", "did you mean 'my_newton'"),
        ("algorithms: ['math:sin']", "yields once per iteration"),
        ("algorithms: ['no_such_module:f']", "cannot be imported"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, text, message):
    with pytest.raises(gs.ConfigError, match=message) as refusal:
        plan_of(write_study(tmp_path, f"cases: [case9]\n{text}\n"))
    assert str(refusal.value).startswith(str(tmp_path / "study.yaml"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "keys and values"),
        ("algorithms: [nr]", "'cases' is required"),
        ("cases: [{case: case9, rx_scale: 2}]", "did you mean 'rx_scales'"),
        ("cases: [small.m, other/small.m]", "several cases are named 'small'; give one a 'name'"),
        ("cases:\n- cas39\n- broken.m", r"(?s)line 2: .*'case39'.*line 3: .*broken.m, line 18"),
    ],
)
def test_mistakes_in_the_cases(tmp_path, text, message):
    (tmp_path / "other").mkdir()
    (tmp_path / "other/small.m").write_text(SMALL_CASE)
    (tmp_path / "broken.m").write_text(SMALL_CASE + "oops")
    with pytest.raises(gs.ConfigError, match=message):
        plan_of(write_study(tmp_path, text))


def test_a_legacy_code_page_matters_only_outside_comments(tmp_path):
    path = tmp_path / "study.yaml"
    path.write_bytes("cases: [case9]  # été\n".encode("cp1252"))
    assert ConfigFile(path).config.cases[0].case == "case9"
    path.write_bytes("cases: [case9]\nname: été\n".encode("cp1252"))
    with pytest.raises(gs.ConfigError, match=r"line 2: .*UTF-8"):
        ConfigFile(path)


def test_the_manual_lists_every_key():
    listed = re.findall(r"^\| `([\w.]+)` \|", (REPOSITORY / "config/README.md").read_text(), re.MULTILINE)
    sections = {study: type(StudyConfig.model_fields[study].default) for study in STUDIES}
    nested = {
        f"{study}.{key}"
        for study, model in sections.items()
        for key in model.model_fields
        if key not in Axes.model_fields
    }
    assert set(StudyConfig.model_fields) - set(STUDIES) | nested == set(listed)
