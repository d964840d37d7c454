import pytest

from schemas.errors import InputError
from schemas.imports import PrismForm
from schemas.markov import MarkovRequest
from service.imports.forms import read_form
from service.imports.prism import import_prism

TRA = "2 2\n0 1 0.5\n1 0 12\n"
LAB = '0="init" 1="deadlock" 2="down"\n0: 0\n1: 2\n'


def imported(tra=TRA, lab=LAB, **fields):
    found = import_prism(PrismForm(transitions=tra.encode(), labels=lab.encode(), **fields))
    MarkovRequest.model_validate(found.request)
    return found.request["model"], " ".join(found.notes)


@pytest.mark.parametrize(
    ("tra", "lab"),
    [
        (TRA, LAB),
        (
            "\ufeff# Transitions (CTMC)\r\n2 2\r\n0 1 .5 fail\r\n\r\n1 00 1.2E1\r\n",
            "# Labels\n" + LAB,
        ),
        ("ctmc\n0 1 0.5\n1 0 12", "#DECLARATION\ninit down\n#END\n0 init\n1 down"),
    ],
)
def test_each_dialect_gives_the_same_model(tra, lab):
    model, notes = imported(tra, lab)
    transitions = [{"from": "0", "to": "1", "rate": 0.5}, {"from": "1", "to": "0", "rate": 12}]
    assert model == {"initial": "0", "transitions": transitions, "groups": {"down": ["1"]}}
    assert "taken to be in hours" in notes


@pytest.mark.parametrize(
    ("unit", "rate"), [("seconds", 43_200), ("minutes", 720), ("days", 0.5), ("years", 1 / 730)]
)
def test_rates_are_converted_to_per_hour(unit, rate):
    assert imported(time_unit=unit)[0]["transitions"][1]["rate"] == rate


def test_a_deadlock_loses_its_self_loop_and_becomes_a_group():
    model, notes = imported("2 2\n0 1 3\n1 1 1", LAB + "1: 1")
    assert (len(model["transitions"]), model["groups"]["deadlock"]) == (1, ["1"])
    assert "Self-loops" in notes


@pytest.mark.parametrize(
    ("tra", "lab", "words"),
    [
        ("2 3\n0 0 0.9\n0 1 0.1\n1 0 1", LAB, "DTMC"),
        (TRA, '0="down"\n1: 0', "starts in state 0"),
        (TRA, '0="init"\n1: 0', "only group is init"),
        (TRA, '0="init" 1="down"\n1: 0', "No state has the label 'down'"),
        ("3" + TRA[1:], LAB + "2: 2", "no transition joins"),
    ],
)
def test_what_is_assumed_or_left_out_gets_a_note(tra, lab, words):
    assert words in imported(tra, lab)[1]
    assert words not in imported()[1]


@pytest.mark.parametrize(
    ("field", "text", "words"),
    [
        ("tra", "2 2 2\n0 0 1 1\n1 0 0 1", "Line 1: .*MDP"),
        ("tra", "mdp\n0 0 1 1", "Line 1: .*MDP"),
        ("tra", "# Transitions (DTMC)\n" + TRA, "DTMC"),
        ("tra", LAB, "Line 1: A .tra file"),
        ("tra", "# nothing", "no model"),
        ("tra", "600000 1", "500,000"),
        ("tra", "2 2\n0 1 1", "promises 2 transitions, and 1 follow"),
        ("tra", "2 1\n0 0 1", "No transition"),
        ("tra", "2 1\n\n0 2 1", "Line 3: '2' is no state"),
        ("tra", "2 1\n0 0 1 0.5", "Line 2: Write source"),
        *(("tra", f"2 1\n0 1 {x}", "Line 2: .* no rate") for x in ("-1", "nan", "1e-999", "x")),
        ("lab", TRA, "Line 1: A .lab file"),
        ("lab", LAB + "1: 0", "2 states are labelled init"),
        ("lab", LAB + "1: 7", "Line 4: The label '7'"),
        ("lab", LAB + "5: 2", "Line 4: '5' is no state"),
        ("lab", '0="a" 0="b"', "twice"),
        ("lab", '0="a\x1b"', "printable"),
        ("lab", "#DECLARATION\ninit", "#END"),
    ],
)
def test_a_fault_names_its_file_and_line(field, text, words):
    with pytest.raises(InputError, match=words) as caught:
        imported(**{field: text})
    assert caught.value.place == ({"tra": "transitions", "lab": "labels"}[field],)


@pytest.mark.parametrize(
    ("written", "rate"),
    [("1/3000", 1 / 3000), ("2.5/1e3", 0.0025), ("0/7", 0), (f"{10**400}/{8 * 10**400}", 0.125)],
    ids=range(4),
)
def test_a_rate_may_be_a_fraction(written, rate):
    model, _ = imported(f"2 2\n0 1 {written}\n1 0 12\n")
    assert model["transitions"][0]["rate"] == rate


@pytest.mark.parametrize("written", ["1/0", "0/0", "-1/2", "1/2/3", "1/", "1/inf"])
def test_a_broken_fraction_is_refused(written):
    with pytest.raises(InputError, match=r"Line 2.*is no rate"):
        imported(f"2 2\n0 1 {written}\n1 0 12\n")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("// Exported by storm\n@type: CTMC\n@nr_states\n2\n", "DRN"),
        ('\ufeff{\n "actions": [], "jani-version": 1, "type": "ctmc"}', "JANI"),
        ('// pumps\r\ntoplevel "A";\r\n"A" wsp "B" "C";', "Galileo"),
        ("ctmc\nconst double mu = 0.1;\nmodule pump\n s : [0..1];\nendmodule", "PRISM language"),
        ("dtmc\nmodule die\n s : [0..7] init 0;\nendmodule", "PRISM language"),
    ],
)
def test_another_format_is_named_with_the_way_to_export(text, name):
    for files in ({"tra": text}, {"lab": text}):
        with pytest.raises(InputError, match=rf"{name}.*\.tra and \.lab"):
            imported(**files)


def test_another_format_is_named_though_no_labels_come_with_it():
    with pytest.raises(InputError, match="DRN"):
        read_form({"transitions": b"@type: CTMC\n"}, PrismForm)
