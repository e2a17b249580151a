"""Proposes moves by the hundred: take strings of turbines out of nearby rings, and put them back.

It follows slack induction by string removals (Christiaens and Vanden Berghe, 2020). The moves of
a batch start from the same rings and advance in step, so each step is one numpy call. They see
only linear weights, which rule out most of them before any ring is priced.

Arrays have a column per move. A move works on copies of a few rings, which are its *rows*.
"""
