"""How a survey was designed: period x stratum > site > transect > sample, with its effort.

What the user declares is checked in ``intake``. What they do not is guessed once, by ``Sampling``.
"""
