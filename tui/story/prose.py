"""The parts of the screen that are sentences: the failure, the story, and the fixes side by side."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from debugger import CheckedFix, DebugResult
from debugger.records.debug_outline import diff_lines, passed_words
from debugger.system.wrapping import common_indent
from tui.spans import GOOD, WRONG, Line, wrap
from tui.story.browsing import Browser


def paragraph(text: str, width: int, role: str = "", lead: str = "", lead_role: str = "") -> list[Line]:
    lines = wrap(text, width - len(lead) - 2, role)
    return [[(" " + (" " * len(lead) if index else lead), lead_role), *line] for index, line in enumerate(lines)]


def failure(answer: DebugResult, width: int) -> list[Line]:
    texts = [text for text in (answer.failure, answer.mismatch) if text]
    return [line for text in texts for line in paragraph(text[0].upper() + text[1:], width)]


def reason(browser: Browser, width: int) -> list[Line]:
    suspects, fix = browser.entry
    if suspects:
        return paragraph(f"{suspects[0].kind}: {suspects[0].plain_reason}", width, "suspect")
    return paragraph(fix.description if fix else "No line is suspected.", width, "suspect")


def step(browser: Browser, number: int, width: int) -> list[Line]:
    is_current = number == browser.step
    lead = f"{'▸' if is_current else ' '}{number + 1} "
    return paragraph(
        browser.story[number].text, width, "" if is_current else "dim", lead, "key" if is_current else "dim"
    )


def story(browser: Browser, width: int) -> list[Line]:
    steps = [line for number in range(len(browser.story)) for line in step(browser, number, width)]
    return [*failure(browser.answer, width), [], *reason(browser, width), *steps]


def _diff(diff: str, width: int) -> Iterator[Line]:
    lines = [line._replace(text=line.text.replace("\t", "  ")) for line in diff_lines(diff)]
    indent = common_indent(line.text for line in lines)
    for index, (sign, file, number, text) in enumerate(lines):
        if not index or file != lines[index - 1].file:
            yield from paragraph(file, width, "dim")
        role = {"-": "removed", "+": "added", " ": "dim"}[sign]
        yield from paragraph(text[indent:], width, role, f"{number or '':>4} {sign} ", role)


def fix(own: CheckedFix, is_current: bool, news: str, width: int) -> list[Line]:
    heading = f"Fix {own.rank} passes {passed_words(own)}"
    lines = paragraph(heading, width, "bold", "▸ " if is_current else "  ", "key")
    lines += paragraph(news, width, "warn", "  ") if news else []
    lines += _diff(own.diff, width)
    lines += [line for doubt in own.doubts for line in paragraph(f"But {doubt}.", width, "warn")]
    return lines + (paragraph(own.difference, width, "dim") if own.difference else [])


def fixes(browser: Browser, news: Mapping[int, str], width: int, room: int | None = None) -> list[Line]:
    """`news` has by rank what has since been done with a fix. In a limited `room`, the present fix comes first."""
    answer, current = browser.answer, browser.entry.fix
    if not answer.fixes:
        lines = paragraph("No fix was found.", width, "warn")
        if answer.nearest is not None:
            lines += [*paragraph("This comes nearest:", width), *_diff(answer.nearest.diff, width)]
            lines += paragraph(f"It still fails: {answer.nearest.remark}", width, "dim")
        return lines
    lines = []
    for each in sorted(answer.fixes, key=lambda each: room is not None and each is not current):
        own = fix(each, each is current, news.get(each.rank, ""), width)
        if lines and room is not None and len(lines) + len(own) > room:  # half a diff would mislead
            lines += [[]] * (room - len(lines))
        lines += [*own, []]
    return lines


def verdict(failure_text: str) -> str:
    return f"{WRONG} Run again, it fails: {failure_text}" if failure_text else f"{GOOD} Run again just now, it passes."
