"""Dividing a folder or an archive into the work of a class's students."""

from collections import Counter
from dataclasses import dataclass

from grading.archive import LARGEST_DOWNLOAD, Entry, Unacceptable, inside
from grading.sites import Work, named_by_sites
from grading.submission import COPY, candidates, with_archives_opened


@dataclass
class Download:
    works: list[Work]
    left_out: list[str]  # files that are nobody's
    is_class: bool  # and not the files of one student


def names_found(work: Work, wanted: list[str]) -> list[str]:
    entries, problems = with_archives_opened(work.entries)
    if problems and work.title.lower().endswith(".zip"):
        return wanted
    return [name for name in wanted if candidates(name, entries, COPY)]


def plain_members(entries: list[Entry]) -> tuple[list[Work], list[str]]:
    """Each folder, archive or C file is one student's."""
    works: dict[str, Work] = {}
    left_out = []
    for entry in entries:
        top, *below = entry.parts
        if below or entry.is_archive or top.lower().endswith(".c"):
            works.setdefault(top, Work(top)).entries.append(
                entry.at(*below) if below else entry)
        else:
            left_out.append(top)
    return list(works.values()), left_out


def looks_like_a_class(members: list[Work], wanted: list[str]) -> bool:
    """Several members have the same one of the lab's files."""
    seen: Counter[str] = Counter()
    for work in members:
        seen.update(names_found(work, wanted))
        if max(seen.values(), default=0) > 1:
            return True
    return False


def unwrapped(member: Work) -> list[Entry]:
    first = member.entries[0]
    if first.parts != (member.title,) or not first.is_archive:
        return member.entries
    try:
        return [entry.at(*entry.parts[1:])
                for entry in inside(first, LARGEST_DOWNLOAD)]
    except Unacceptable:
        return []


def divide(entries: list[Entry], wanted: list[str],
           depth: int = 4) -> Download:
    named, others = named_by_sites(entries)
    members, left_out = plain_members(others)
    if len(members) == 1 and not named and depth:
        wrapped = divide(unwrapped(members[0]), wanted, depth - 1)
        if wrapped.is_class:
            wrapped.left_out += left_out
            return wrapped
    at_top = any(work.title.lower() in wanted for work in members)
    is_class = not at_top and (
        any(names_found(work, wanted) for work in named)
        or looks_like_a_class(named + members, wanted)
        or len(named) > len(members))
    if named:
        # The zip that these were unpacked from may still lie beside them.
        bulk = [work for work in members if work.entries[0].is_archive
                and named_by_sites(unwrapped(work))[0]]
        members = [work for work in members if work not in bulk]
        left_out += [work.title for work in bulk]
    return Download(sorted(named + members, key=lambda work: work.title),
                    left_out, is_class)
