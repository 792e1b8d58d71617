from aufeat.experiments._ru import reproduce


def test_only_the_documented_findings_do_not_reproduce():
    result = reproduce()
    assert {finding.quantity for finding in result.findings if not finding.reproduced} == {
        "Lowest singular point between F1 and F2 of /iy/",
        "Spectrogram from the cortex by the toolbox's defaults, rms error",
        "Waveform from the spectrogram in 30 passes, squared error",
    }
    assert set(result.figures) == {"ripples", "vowels", "reconstruction"}
