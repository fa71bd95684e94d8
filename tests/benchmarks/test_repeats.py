from benchmarks.repeats import spread


def test_a_timing_is_the_median_with_its_range():
    assert spread([9.0, 1.04, 2.0], 1, " s") == "2.0 s (1.0-9.0)"
    assert spread([1200.1, 1200.3]) == "1,200"
