import doctest

from labcal import metrology


def test_the_example_in_the_docstring_of_calculate_runs():
    outcome = doctest.testmod(metrology, optionflags=doctest.ELLIPSIS)
    assert outcome.attempted and not outcome.failed
