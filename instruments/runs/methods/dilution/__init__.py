"""Levels made from a parent cylinder and a zero gas by a dilution calibrator, for any gas calibration.

`form` plans them at set-up, and the run pins that plan. `levels` gives them as references, `sheet` takes the
flows really used, and `printing` says what was done.
"""
