import json

from aufeat.experiments import reproduce


def test_only_the_documented_findings_do_not_reproduce(tmp_path):
    result = reproduce("seneff", tmp_path)
    assert {finding.quantity for finding in result.findings if finding.reproduced is False} == {
        "Range of centre frequencies",
        "Bandwidth of a channel",
        "Time constant of recovery from masking",
        "Onset rate over steady rate",
        "Onset increment over steady increment, for weak tones",
        "The three highest synchrony peaks of /aa/",
    }
    assert len(json.loads((tmp_path / "seneff-findings.json").read_bytes())["findings"]) == 16
    assert len(list(tmp_path.glob("seneff-*.png"))) == len(result.figures) == 7
