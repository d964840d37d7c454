from schemas.allocation import AllocationRequest
from service.exports.inputs import inputs_of


def test_the_inputs_name_alternatives_and_renewals():
    life = {"weibull": {"shape": 3, "scale_hours": 9000}, "mttr_hours": 8, "cost": 5}
    request = AllocationRequest(
        measure="availability",
        min_availability=0.9,
        structure={"name": "Feed", "choose": {"N": "A", "2N": {"parallel": ["A", "B"]}}},
        elements=[
            {"name": "A", "preventive": {"at_age_hours": [4000, None], "cost": 2}} | life,
            {"name": "B", "preventive": {"duration_hours": 3}} | life,
        ],
    )
    inputs = inputs_of(request)
    assert inputs.outlines[0][1].splitlines()[:3] == [
        "choice 'Feed', of which one is built:",
        "    alternative 'N':",
        "        A",
    ]
    (table,) = inputs.tables
    column = [each.heading for each in table.columns].index("Renew at age (hours)")
    assert [row[column] for row in table.rows] == ["4000; never", "offered from the life"]
