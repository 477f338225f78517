"""The report's section on life loss says what its charts show and what they leave out."""

from household import WARNING, town
from riverside import levee, study

import leveerisk
from support import assess


def test_the_captions_say_what_is_left_out(tmp_path):
    systems = {f"s{n}": levee() | town(rise_rate=1 if n == 0 else None, extra_notice_hours=n) for n in range(13)}
    assess(tmp_path, WARNING, **study(**systems))
    html = leveerisk.write_report(tmp_path).read_text(encoding="utf-8")
    assert "Of 13 systems, the chart shows the 12 with the highest individual risk." in html
    assert "Of 13 systems, the chart shows the 12 that rank first." in html
    assert "not given for 11 of the 12 shown" in html and "It leaves out evacuation" in html
