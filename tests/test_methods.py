from eegwatch import methods


def test_a_bonn_seizure_has_a_low_dimension_and_four_imfs(data):
    signal = methods.open_excerpt(data / "segments/bonn/S/S001.txt", rate_hz=173.61, end_s=10).read()[0]
    assert 2 < methods.analyze_dimension(signal).correlation_dimension < 6
    assert methods.decompose(signal)[0].shape == (4, 1736)


def test_the_nine_networks_are_compared_on_a_real_patient(data):
    results = methods.compare_networks([str(data / f"eeg/chbmit_onset/chb01_{number}.edf") for number in ("03", "04")])
    assert [result.name for result in results][::9] == ["fuzzy alone", "1-1-1"]
    assert min(result.test_mse for result in results) < 0.25
