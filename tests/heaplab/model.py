"""A heap as a plain list, for the tests to compare heaplab's output with."""

import mmap


def requests_of(text):
    """(letter, id, size) for each request of a clean trace."""
    lines = (line.partition("#")[0].split() for line in text.splitlines())
    return [(words[0], int(words[1]), int(words[2]) if words[2:] else 0)
            for words in lines if len(words) > 1]


def round_up(size, unit):
    return -(-size // unit) * unit


class Heap:
    """`blocks` holds (size, id) in address order; a hole's id is None."""

    def __init__(self, strategy, fixed_size=None):
        self.strategy = strategy
        self.can_grow = not fixed_size
        self.blocks = [(fixed_size or mmap.PAGESIZE, None)]

    def size(self):
        return sum(size for size, _ in self.blocks)

    def layout(self):
        """(offset, size, id) of each block."""
        offset, found = 0, []
        for size, owner in self.blocks:
            found.append((offset, size, owner))
            offset += size
        return found

    def fragmentation(self):
        holes = [size for size, owner in self.blocks if owner is None]
        return 1 - max(holes) / sum(holes) if holes else 0

    def index(self, wanted):
        return next((i for i, (_, owner) in enumerate(self.blocks)
                     if owner == wanted), None)

    def tidy(self):
        tidied = []
        for size, owner in self.blocks:
            if owner is None and tidied and tidied[-1][1] is None:
                size += tidied.pop()[0]
            if size:
                tidied.append((size, owner))
        self.blocks = tidied

    def choose(self, size):
        fitting = [i for i, (room, owner) in enumerate(self.blocks)
                   if owner is None and room >= size]
        if not fitting and self.can_grow:
            room, owner = self.blocks[-1]
            lacking = size - (room if owner is None else 0)
            self.blocks.append((round_up(lacking, mmap.PAGESIZE), None))
            self.tidy()
            return len(self.blocks) - 1
        weight = {"first": 0, "best": 1, "worst": -1}[self.strategy]
        return min(fitting, key=lambda i: weight * self.blocks[i][0],
                   default=None)

    def resize(self, at, size):
        behind = [block for block in self.blocks[at + 1:at + 2]
                  if block[1] is None]
        room = self.blocks[at][0] + sum(size for size, _ in behind)
        if room >= size:
            self.blocks[at:at + 1 + len(behind)] = [
                (size, self.blocks[at][1]), (room - size, None)]
        return room >= size

    def apply(self, request):
        _, owner, size = request
        size = round_up(size, 8)
        old = self.index(owner)
        if size and old is not None and self.resize(old, size):
            return self.tidy()
        if size:
            at = self.choose(size)
            if at is None:
                return
            self.blocks[at:at + 1] = [(size, "new"),
                                      (self.blocks[at][0] - size, None)]
        renamed = {owner: None, "new": owner}
        self.blocks = [(size, renamed.get(name, name))
                       for size, name in self.blocks]
        self.tidy()
