"""The order of a batch's steps, its workers, and what need not be redone."""
