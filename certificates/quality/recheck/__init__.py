"""Documents of earlier versions that this one would calculate or word differently, and why.

To add a reason, write a function in one of the modules of `register.MODULES` and mark it with `@reason`.
"""
