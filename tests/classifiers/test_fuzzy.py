import tomllib
from dataclasses import replace

import numpy as np
import pytest

from eegwatch.classifiers.fuzzy import fuzzy_from_dict, fuzzy_to_dict, fuzzy_to_text, load_fuzzy_system
from eegwatch.classifiers.fuzzy.inference import LETTERS, LEVELS
from eegwatch.classifiers.seizure import load_seizure_model
from eegwatch.core.errors import InputError

SHIPPED = load_fuzzy_system()
SCRAMBLED = replace(
    SHIPPED,
    rules=np.random.default_rng(0).integers(5, size=(6, 5, 5)),
    letter_values=np.array([0.05, 0.12, 0.4, 0.55, 1.3]),
)


def random_inputs(system, count):
    """Spread over every level, and beyond the outer peaks."""
    places = np.random.default_rng(1).uniform(-0.4, 4.4, (7, count))
    ends = [[peaks[0] - 1, *peaks, peaks[-1] + 1] for peaks in system.peaks]
    return np.array([np.interp(at, range(-1, 6), own) for at, own in zip(places, ends, strict=True)]).T


def scikit_fuzzy_system(system, position):
    import skfuzzy
    from skfuzzy import control

    def antecedent(name, peaks):
        corners = [peaks[0] - 2, *peaks, peaks[-1] + 2]
        variable = control.Antecedent(np.array(corners), name)
        for index, level in enumerate(LEVELS):
            left, peak, right = corners[index : index + 3]
            shape = [left, left if index == 0 else peak, right if index == 4 else peak, right]
            variable[level] = skfuzzy.trapmf(variable.universe, shape)
        return variable

    values = system.letter_values
    corners = [2 * values[0] - values[1], *values, 2 * values[-1] - values[-2]]
    risk = control.Consequent(np.interp(np.linspace(0, 6, 121), range(7), corners), "risk")
    for index, letter in enumerate(LETTERS):
        risk[letter] = skfuzzy.trimf(risk.universe, corners[index : index + 3])
    shared, own = antecedent("shared", system.peaks[0]), antecedent("own", system.peaks[position + 1])
    rules = [
        control.Rule(shared[LEVELS[row]] & own[LEVELS[column]], risk[LETTERS[letter]])
        for (row, column), letter in np.ndenumerate(system.rules[position])
    ]
    return control.ControlSystemSimulation(control.ControlSystem(rules), cache=False)


@pytest.mark.filterwarnings("ignore::DeprecationWarning:skfuzzy")
@pytest.mark.parametrize("system", [SHIPPED, SCRAMBLED], ids=["shipped", "scrambled"])
def test_inference_agrees_with_scikit_fuzzy(system):
    inputs = random_inputs(system, 8)
    risks = system.risks(system.inputs, inputs)
    for position in range(6):
        peer = scikit_fuzzy_system(system, position)
        for row, ours in zip(inputs, risks[:, position], strict=True):
            peer.inputs({"shared": row[0], "own": row[position + 1]})
            peer.compute()
            assert ours == pytest.approx(peer.output["risk"], abs=5e-4)


def test_at_the_peaks_exactly_one_rule_gives_each_letter():
    system = replace(SCRAMBLED, letter_values=SHIPPED.letter_values)
    for row, column in np.ndindex(5, 5):
        inputs = np.array([system.peaks[0, row], *system.peaks[1:, column]])
        expected = [LETTERS[letter] for letter in system.rules[:, row, column]]
        assert system.codes(system.risks(system.inputs, inputs)) == "".join(expected)
        fired = system.explain(system.inputs, inputs)
        assert [(rule.risk, rule.strength) for rule in fired] == [(letter, 1) for letter in expected]


def test_rules_that_fired_come_strongest_first_and_read_as_sentences():
    inputs = SHIPPED.peaks[:, 0].copy()
    inputs[0] = 0.25 * SHIPPED.peaks[0, 0] + 0.75 * SHIPPED.peaks[0, 1]
    first, second = SHIPPED.explain(SHIPPED.inputs, inputs)[:2]
    assert (first.strength, second.strength) == pytest.approx((0.75, 0.25))
    assert str(first) == "IF relative_energy is low AND peaks is very low THEN risk is normal (U)"


def test_an_unusable_channel_has_no_code_and_an_endless_value_has_the_outer_level():
    inputs = np.array([np.full(7, np.nan), np.full(7, np.inf), SHIPPED.peaks[:, -1]])
    unusable, endless, highest = SHIPPED.codes(SHIPPED.risks(SHIPPED.inputs, inputs))
    assert (unusable, endless) == ("", highest)
    assert SHIPPED.explain(SHIPPED.inputs, inputs[0]) == []


def test_the_shipped_file_holds_the_150_rules_that_the_network_was_trained_with():
    assert SHIPPED.rules.size == 150
    assert fuzzy_to_dict(SHIPPED) == fuzzy_to_dict(load_seizure_model().fuzzy)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_saved_copy_reads_back(tmp_path, encoding):
    (tmp_path / "rules.toml").write_text(fuzzy_to_text(SCRAMBLED), encoding, newline="\r\n")
    assert fuzzy_to_dict(load_fuzzy_system(str(tmp_path / "rules.toml"))) == fuzzy_to_dict(SCRAMBLED)


@pytest.mark.parametrize(
    ("key", "value", "complaint"),
    [
        ("format_version", 2, "format_version is 2"),
        ("shared_input", "enrgy", "'enrgy' is not one of the features"),
        ("shared_input", "alpha", "memberships.alpha must be"),
        ("letter_values", [0, 1, 1, 2, 3], "each above the last"),
        ("letter_values", [0, 1, 2, 3, float("inf")], "finite"),
        ("memberships.peaks", [1, 2, 3], "memberships.peaks must be 5"),
        ("rules.peaks", ["UUUUU"] * 4, "rules.peaks must be 5 rows"),
        ("rules.peaks", ["UUUUV"] * 5, "of the letters U W X Y Z"),
        ("rules.alpha", ["UUUUU"] * 5, "6 inputs"),
        ("rule", 1, "'rule' is not one of"),
    ],
)
def test_a_faulty_system_is_refused_by_name(key, value, complaint):
    document = tomllib.loads(fuzzy_to_text(SHIPPED))
    table, _, name = key.rpartition(".")
    document.get(table, document)[name] = value
    with pytest.raises(ValueError, match=complaint):
        fuzzy_from_dict(document)


def test_a_missing_or_broken_file_names_the_remedy(tmp_path):
    with pytest.raises(InputError, match="check the path"):
        load_fuzzy_system(tmp_path / "rules.toml")
    (tmp_path / "rules.toml").write_text("rules = [")
    with pytest.raises(InputError, match="eegwatch fuzzy --rules"):
        load_fuzzy_system(tmp_path / "rules.toml")
