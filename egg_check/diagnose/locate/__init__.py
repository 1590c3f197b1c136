"""From a wrong answer to the instruction that made it, and to the line of the student's source that wrote that.

Start at `inquiry.py`. `run.py` sets a trace beside what the program should compute, `rules.py` and `checks.py` say
what is plainly wrong in it, `edits.py` and `repair.py` experiment, and `weighing.py` weighs all that. `source/`
goes on to the student's own files.
"""
