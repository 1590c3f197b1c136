"""Works out a student's dialect from their tests.

`survey` finds the words that the base language lacks, and `guesses` ranks the `meanings` that each could have. `search`
changes those guesses until the tests pass. Its `trials` print marks in place of brackets and phrases, so `printing` and
`wording` can find the texts that turn the marks into what the tests expect. `fitting` puts it all together.
"""
