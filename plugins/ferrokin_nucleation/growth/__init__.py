"""Nucleation by growth: a nucleus is a number until it is large enough to draw. docs/nucleation.md has the rule."""
