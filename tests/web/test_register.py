"""A register of loops in the Safety loop view."""

import pytest
from playwright.sync_api import expect

from tests.web.steps import (
    EXAMPLES,
    box,
    expect_plain_words,
    expect_to_fit_a_phone,
    open_files,
    open_stored,
    press,
    result,
    solved,
    table,
)

YEARLY = {"voting": "1oo1", "proof_test_hours": 8760, "mttr_hours": 0}


def group(page, name):
    return page.get_by_role("group", name=name, exact=True)


def part(page, number):
    return page.get_by_role("region", name=f"Subsystem {number}", exact=True)


def open_loop(page, name):
    table(page, "Loops").get_by_role("button", name=name).click()


@pytest.mark.slow
def test_a_register_is_imported_mended_and_revised(page, client):
    page.goto("/#/safety")
    open_files(page, EXAMPLES / "separator-devices.csv", EXAMPLES / "separator-loops.csv")
    expect(page.get_by_role("heading", name="5 loops")).to_be_visible()
    box(page, "Study").fill("Separator loops")
    assert solved(page, "Verify all")["failing"] == ["SIF-102", "SIF-104"]
    expect(table(page, "Loops").locator("tbody tr").nth(1)).to_contain_text("Test 1.22 times")
    expect_plain_words(page)

    open_loop(page, "SIF-102")
    expect(box(page, "Study")).to_have_value("")
    box(part(page, 3), "Proof test every").fill("9 months")
    alone = solved(page, "Verify")
    page.reload()
    press(page, "Keep it in the register")
    expect(page.get_by_text("Out of date.")).to_be_visible()
    mended = solved(page, "Verify all")
    assert mended["failing"] == ["SIF-104"]
    assert mended["loops"][1]["pfd_avg"] == pytest.approx(alone["pfd_avg"], rel=1e-12)
    expect(result(page)).to_contain_text("SIF-102: Meets the targetFailPass")

    box(group(page, "Ball valve"), "Dangerous undetected").fill("1800 FIT")
    assert solved(page, "Verify all")["failing"] == ["SIF-102", "SIF-104"]
    expect(result(page)).to_contain_text("Separator loops, revision 3")
    job = page.get_by_role("link", name="Lasting link").get_attribute("href").removeprefix("#")
    assert "Verdicts that changed" in client.get(f"/v1{job}/export?format=html").text
    expect_to_fit_a_phone(page)


@pytest.mark.slow
def test_designing_one_loop_changes_no_other(page):
    valve = {"name": "Valve", "device": "Gate", **YEARLY}
    loops = [{"name": name, "max_pfd": 5e-3, "subsystems": [valve, "Logic"]} for name in "AB"]
    request = {"devices": {"Gate": {"lambda_du": 3e-6}}, "method": "formula", "loops": loops}
    request["shared_subsystems"] = {"Logic": {"lambda_du": 1e-7, **YEARLY}}
    open_stored(page, "safety/registers", request)
    open_loop(page, "B")
    press(page, "Design the cheapest")
    for label, text in (("Dangerous undetected", "1000 FIT"), ("Cost", "5")):
        box(part(page, 1), label).fill(text)
    box(part(page, 1), "Common cause (β)").fill("10%")
    box(part(page, 1), "Proof test intervals to try").fill("1 year")
    assert solved(page, "Design")["cost"] == 5
    solved(page, "Verify this design")
    press(page, "Keep it in the register")
    figures = [loop["pfd_avg"] for loop in solved(page, "Verify all")["loops"]]
    assert figures == pytest.approx([3.1e-6 * 4380, 1.1e-6 * 4380])

    open_loop(page, "A")
    box(part(page, 2), "Proof test every").fill("2 years")
    box(part(page, 1), "Device").select_option("Gate (2)")
    press(page, "Keep it in the register")
    figures = [loop["pfd_avg"] for loop in solved(page, "Verify all")["loops"]]
    assert figures == pytest.approx([1.2e-6 * 4380] * 2)


@pytest.mark.slow
def test_two_subsystems_of_one_device_show_the_rate_that_is_solved(page):
    pair = [{"name": name, "device": "Gate", **YEARLY} for name in ("Inlet", "Outlet")]
    request = {"devices": {"Gate": {"lambda_du": 3e-6}}, "method": "formula", "subsystems": pair}
    open_stored(page, "safety/verifications", request)
    box(part(page, 1), "Dangerous undetected").fill("500")
    press(part(page, 1), "500 FIT")
    expect(box(part(page, 2), "Dangerous undetected")).to_have_value("500 FIT")
    assert solved(page, "Verify")["pfd_avg"] == pytest.approx(1e-6 * 4380)
    box(part(page, 2), "Device").select_option(label="Figures of its own")
    box(part(page, 2), "Dangerous undetected").fill("100 FIT")
    assert solved(page, "Verify")["pfd_avg"] == pytest.approx(6e-7 * 4380)


@pytest.mark.slow
def test_a_question_about_the_file_is_answered_and_a_loop_starts_a_register(page, refusals):
    refusals.add(422)
    page.goto("/#/safety")
    alone = solved(page, "Verify")
    press(page, "Register of loops")
    assert solved(page, "Verify all")["loops"][0]["pfd_avg"] == pytest.approx(alone["pfd_avg"])

    rows = b"Loop,Target SIL,Subsystem,Voting,DU (FIT),TI,MTTR (h)\nA,2,Valve,1oo1,900,12,0\n"
    open_files(page, {"name": "plant.csv", "mimeType": "text/csv", "buffer": rows})
    press(group(page, "A question about the file"), "Months")
    expect(page.get_by_role("button", name="A", exact=True)).to_be_visible()
    (loop,) = solved(page, "Verify all")["loops"]
    assert loop["formula"]["pfd_avg"] == pytest.approx(9e-7 * 4380)


@pytest.mark.slow
def test_the_answers_about_a_register_serve_for_the_next_file(page, refusals, tmp_path):
    def open_loop_tested_every(months):
        file = tmp_path / f"every-{months}.csv"
        file.write_text(f"Loop,Subsystem,Voting,DU (FIT),TI,MTTR\nA,Valve,1oo1,1000,{months},8")
        open_files(page, file)

    refusals.add(422)
    page.goto("/#/safety")
    open_loop_tested_every(12)
    press(page, "Months")
    page.get_by_text("Keep these answers").click()
    box(page, "Name of the profile").fill("Plant 4")
    press(page, "Keep the profile")
    expect(page.get_by_text("Kept.")).to_be_visible()

    open_loop_tested_every(6)
    box(page, "Use the answers of a profile").select_option("Plant 4")
    expect(group(page, "A question about the file")).to_have_count(0)
    (loop,) = solved(page, "Verify all")["loops"]
    assert loop["pfd_avg"] == pytest.approx(1e-6 * (4380 / 2 + 8), rel=0.01)
