"""Telling a student where to start, and saying each thing only once."""

from grading.rubric import MEASURES, TESTED, Hint, Item
from grading.run_tests import OUT_OF_TIME, Outcome

# The first words of what the labs' shortest_failure.c prints.
SEQUENCE = "The shortest sequence found that goes wrong"


def calls(names: list[str]) -> str:
    return ", ".join(f"{name}()" for name in dict.fromkeys(names))


def failed_tests(items: list[Item],
                 outcomes: dict[str, Outcome]) -> list[Item]:
    """A test that the grader had no time for says nothing about the code."""
    return [item for item in items
            if item.category not in MEASURES and item.name in outcomes
            and not outcomes[item.name].share
            and outcomes[item.name].message != OUT_OF_TIME]


def advice(step: int, failed_steps: set[int], hints: list[Hint]) -> str:
    """Later steps use earlier ones, so the first that fails is the suspect."""
    first = min([step, *failed_steps])
    if first > len(hints):
        return ""
    hint = hints[first - 1]
    suspects = calls(hint.writes + hint.revisits)
    if first == step:
        return (f"See step {step} of the handout, \"{hint.title}\", and look "
                f"at {suspects}.")
    own = hints[step - 1].writes if step <= len(hints) else []
    return (f"Step {first}, \"{hint.title}\", fails too, which may be the "
            f"cause: fix {suspects} first."
            + f" Then look at {calls(own)}." * bool(own))


def where_to_start(failed: list[Item], hints: list[Hint]) -> str:
    """The advice at the top of a report. At least one test has failed."""
    plain = [item for item in failed if item.category in TESTED]
    first = min(plain or failed, key=lambda item: (item.step, item.hidden))
    if plain and first.step <= len(hints):
        hint = hints[first.step - 1]
        lines = [f"Start with step {first.step}, \"{hint.title}\", which is "
                 "the first step that fails.",
                 f"Look at {calls(hint.writes + hint.revisits)}."]
        if any(item.step > first.step for item in plain):
            lines.append("Later steps may fail for the same reason, so test "
                         "again before you work on them.")
        command = f"make check STEP={first.step}"
    else:
        lines = [f"Start with the failure of \"{first.name}\"."]
        command = f"make {'check' if plain else 'valgrind'} TEST={first.test}"
    return "\n".join(lines + [f"To test your fix, run: {command}"]
                     * (not first.hidden))


def without_repeats(
        messages: list[tuple[Item, str]]) -> list[tuple[Item, str]]:
    """Show each failing sequence once, and refer to it afterwards.

    A student may not see the hidden tests, so no message refers to one. A
    sequence ends before its message's last line, which gives the seed.
    """
    shown: dict[str, str] = {}
    shortened = []
    for item, message in messages:
        before, found, rest = message.partition(SEQUENCE)
        sequence, _, last_line = rest.rpartition("\n")
        if found and sequence in shown:
            message = (f"{before}The shortest failing sequence is shown "
                       f"above, under \"{shown[sequence]}\".\n{last_line}")
        elif found and not item.hidden:
            shown[sequence] = item.name
        shortened.append((item, message))
    return shortened
