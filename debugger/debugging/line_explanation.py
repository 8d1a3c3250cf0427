"""What an answer of `debug` knows about one line."""

from __future__ import annotations

from collections.abc import Iterator

from debugger.pipeline.places import file_named, parse_place
from debugger.records.debug_result import DebugResult
from debugger.records.explanation import Explanation
from debugger.records.phrases import in_words
from debugger.records.story import Recording, Story
from debugger.system.errors import InputError


def explain_line(answer: DebugResult, place: str) -> Explanation:
    if answer.status == "pass":
        return Explanation((place,), "pass", ["Nothing fails, so no line is suspected."])
    sources = answer.recording.sources if answer.recording else {}
    files = dict.fromkeys([*(suspect.file for suspect in answer.suspects), *sources])
    name, line = parse_place(place) or (place, 0)
    file = file_named(name, files)
    if file is None or line < 1 or (file in sources and line > len(sources[file])):
        example = f", such as {answer.suspects[0].file}:{answer.suspects[0].line}" if answer.suspects else ""
        raise InputError(f"{place} is no line of the design", f"Give FILE:LINE{example}.")
    return Explanation((place,), "line", list(_sentences(answer, file, line)))


def _sentences(answer: DebugResult, file: str, line: int) -> Iterator[str]:
    suspect = next((each for each in answer.suspects if (each.file, each.line) == (file, line)), None)
    recording = answer.recording
    text = ""
    if suspect:
        text = suspect.text
    elif recording and file in recording.sources:
        text = recording.sources[file][line - 1]
    if text.strip():
        yield f"{line} | {text.strip()}"
    story: Story = ()
    if suspect is None:
        yield "It is not among the suspects."
    else:
        yield f"It is suspect {suspect.rank} of {len(answer.suspects)}: {suspect.plain_reason}."
        story = next((fix.story for fix in answer.fixes if fix.rank == suspect.fix), suspect.story)
    passing = [step for fix in answer.fixes[:1] for step in fix.story if (step.file, step.line) == (file, line)]
    yield from (step.text for step in story or passing)
    if recording is not None:
        yield from _in_the_run(recording, file, line, [*story, *passing][0].row if story or passing else None)


def _in_the_run(recording: Recording, file: str, line: int, row: int | None) -> Iterator[str]:
    if (file, line) in recording.core:
        yield f"It is one of {len(recording.core)} lines that together produce the wrong value."
    elif recording.core and not recording.core_since:
        yield f"The wrong value comes about without it, from {len(recording.core)} other lines."
    moment, failure = recording.moment_of(recording.failure if row is None else row), recording.failure
    acts = [d.moments for wave in recording.waves for d in wave.drivers if (d.file, d.line) == (file, line)]
    last = max((mask & ((2 << recording.moment_of(failure)) - 1)).bit_length() for mask in [0, *acts]) - 1
    if row is None and last >= 0:
        moment = last
        yield f"Up to the failure, it last took effect at {recording.times[moment]}."
    text, mentions = recording.sources.get(file, ())[line - 1 : line], recording.mentions(file, line, moment)
    values = [f"{text[0][m.start : m.end]} {'becomes' if m.is_next else '='} {m.value}" for m in mentions]
    if values:
        yield f"Its signals at {recording.times[moment]}: {in_words(values)}."
