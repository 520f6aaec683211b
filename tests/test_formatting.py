import pytest

import relsim
from relsim.formatting import format_count, format_duration, format_number, format_share, format_size


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (format_number(0.009357), "0.00936"),
        (format_number(12345), "12,300"),
        (format_number(6.7286e-15), "6.73e-15"),
        (format_number(0), "0"),
        (format_duration(0.25), "15 min"),
        (format_duration(1 / 3600), "1 s"),
        (format_duration(156), "6.5 days"),
        (format_duration(87600), "10 years"),
        (format_size(2**40), "1.1 TB"),
        (format_size(999_999), "1 MB"),
        (format_share(0.014), "1.4%"),
        (format_count(1, "rack"), "1 rack"),
        (format_count(1024, "crash"), "1,024 crashes"),
    ],
)
def test_formats(text, expected):
    assert text == expected


def test_a_solution_shows_as_a_table_in_a_notebook():
    page = relsim.solve(relsim.example("vault"))._repr_html_()
    assert page.count("<table>") == 1
    assert '<td style="text-align: left">MTTDL</td>' in page
    assert "<p>Assumptions</p>" in page
