"""Dialects are data. Parser, lowering, lexer, completion, help and the docs' tables all read it from here."""

from compiler.dialects.built_in import (
    BASE_DIALECT,
    DEFAULT_DIALECT,
    DIALECTS,
    dialects_with,
    edge_hint,
    foreign_form_hint,
    make_dialect,
    switch_hint,
)
from compiler.dialects.dialect import EMPTY_LIST, WRONG_COUNT, Dialect, Table, as_template
from compiler.dialects.forms import DEFINE, OPERATIONS, SPECIAL_FORMS, Body, Form

__all__ = [
    "BASE_DIALECT",
    "DEFAULT_DIALECT",
    "DEFINE",
    "DIALECTS",
    "EMPTY_LIST",
    "OPERATIONS",
    "SPECIAL_FORMS",
    "WRONG_COUNT",
    "Body",
    "Dialect",
    "Form",
    "Table",
    "as_template",
    "dialects_with",
    "edge_hint",
    "foreign_form_hint",
    "make_dialect",
    "switch_hint",
]
