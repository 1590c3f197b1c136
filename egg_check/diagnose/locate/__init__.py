"""From a wrong answer to the instruction that made it, and to the line of the student's source that wrote that.

locator.py            the order in which evidence is weighed
run.py, flow.py       a traced run: what it should have computed, and where each value came from
rules.py, heap_rules.py, checks.py, constants.py      what is plainly wrong in it
edits.py, repair.py, neighbours.py                    small edits of the assembly, and programs to try them on
source/               from all that to the student's own files
"""
