"""The line editor, on prompt_toolkit."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from prompt_toolkit import PromptSession
from prompt_toolkit.auto_suggest import AutoSuggestFromHistory
from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document
from prompt_toolkit.enums import DEFAULT_BUFFER
from prompt_toolkit.filters import Condition, has_focus
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.history import FileHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.layout.processors import HighlightMatchingBracketProcessor, TabsProcessor
from prompt_toolkit.lexers import PygmentsLexer
from prompt_toolkit.output import ColorDepth
from prompt_toolkit.styles import Style
from prompt_toolkit.styles.pygments import pygments_token_to_classname

from egg_repl.commands import SPLITTER
from egg_repl.session import Session, engine_of
from egg_text.assist.colours import COLOURS
from egg_text.assist.cursor import matching_parentheses
from egg_text.assist.indentation import indentation
from egg_text.lexer import SnekLexer

_STYLE = {pygments_token_to_classname(token): colour.style for token, colour in COLOURS.items()} | {
    "prompt": "ansigreen",
    "matching-bracket.cursor": "bg:default fg:default bold underline",
    "matching-bracket.other": "bg:default fg:default bold reverse",
    "bottom-toolbar": "noreverse ansibrightblack",
    "auto-suggestion": "ansibrightblack underline",
}


class _History(FileHistory):
    """A history file that cannot be used is no reason to stop."""

    def __init__(self) -> None:
        base = os.environ.get("XDG_STATE_HOME", "")
        self.path = Path(base if os.path.isabs(base) else os.path.expanduser("~/.local/state"), "egg-eater", "history")
        super().__init__(self.path)

    def load_history_strings(self) -> Iterable[str]:
        with suppress(OSError):
            return super().load_history_strings()
        return []

    def store_string(self, string: str) -> None:
        with suppress(OSError, UnicodeError):
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            super().store_string(string)


class _Completer(Completer):
    def __init__(self, session: Session) -> None:
        self.session = session

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterator[Completion]:
        found = self.session.complete(document.text, document.cursor_position)
        for match, kind in zip(found.matches, found.kinds, strict=True):
            yield Completion(match, found.start - found.end, display_meta=kind)


class _MatchingParentheses(HighlightMatchingBracketProcessor):
    """The stock one would count `<`, and the parentheses in strings and comments."""

    def _get_positions_to_highlight(self, document: Document) -> list[tuple[int, int]]:
        pair = matching_parentheses(document.text, document.cursor_position)
        return [document.translate_index_to_position(index) for index in pair or ()]


class Editor:
    def __init__(self, session: Session, has_colour: bool) -> None:
        self.session = session
        self.lexer = PygmentsLexer(SnekLexer)
        self.prompt: PromptSession[str] = PromptSession(
            multiline=True,
            lexer=self.lexer,
            style=Style.from_dict(_STYLE),
            include_default_pygments_style=False,
            color_depth=None if has_colour else ColorDepth.DEPTH_1_BIT,
            completer=_Completer(session),
            complete_while_typing=False,
            history=_History(),
            enable_history_search=True,
            auto_suggest=AutoSuggestFromHistory(),
            enable_open_in_editor=True,
            enable_suspend=True,
            tempfile_suffix=".snek",
            input_processors=[_MatchingParentheses(), TabsProcessor(char1=" ", char2=" ")],
            bottom_toolbar=self._toolbar,
            key_bindings=self._keys(),
        )

    def read(self, prompt: str, continuation: str) -> str:
        self.lexer.pygments_lexer = SnekLexer(engine_of(self.session).dialect)
        return self.prompt.prompt([("class:prompt", prompt)], prompt_continuation=[("class:prompt", continuation)])

    def read_line(self, prompt: str) -> str:
        """For a command's own prompt. The running cell has the handler of SIGINT."""
        return self.line_prompt.prompt([("class:prompt", prompt)], handle_sigint=False)

    @cached_property
    def line_prompt(self) -> PromptSession[str]:
        return PromptSession(style=self.prompt.style, color_depth=self.prompt.color_depth)

    def _toolbar(self) -> StyleAndTextTuples:
        buffer = self.prompt.default_buffer
        return [("", self.session.signature(buffer.text, buffer.cursor_position) or self.session.dialect)]

    def _keys(self) -> KeyBindings:
        keys = KeyBindings()
        is_editing = has_focus(DEFAULT_BUFFER)

        @Condition
        def is_in_margin() -> bool:
            return not self.prompt.default_buffer.document.current_line_before_cursor.strip()

        @keys.add("enter", filter=is_editing)
        def submit_if_ready(event: KeyPressEvent) -> None:
            buffer, document = event.current_buffer, event.current_buffer.document
            if buffer.complete_state and buffer.complete_state.current_completion:
                buffer.complete_state = None
            elif SPLITTER.is_ready(document.text) and (
                document.line_count == 1 or not document.text_after_cursor.strip()
            ):
                buffer.validate_and_handle()
            else:
                buffer.insert_text("\n" + indentation(document.text_before_cursor, engine_of(self.session).dialect))

        @keys.add("escape", "enter", filter=is_editing)
        def submit(event: KeyPressEvent) -> None:
            event.current_buffer.validate_and_handle()

        @keys.add("tab", filter=is_editing & is_in_margin)
        def indent(event: KeyPressEvent) -> None:
            event.current_buffer.insert_text("  ")

        return keys
