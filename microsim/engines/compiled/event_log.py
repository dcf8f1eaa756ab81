"""What both kernels note of single lives, when asked: the log, and who first met each branch."""

from .jit import inlined
from .records import LINES, Block


@inlined
def log(block: Block, position: int, leaf: int, state: int, time: float) -> None:
    """Add a line to the log, if one is kept."""
    if block.lines.size:
        if block.status[LINES] < block.lines.size:
            line = block.lines[block.status[LINES]]
            line.time, line.position, line.leaf, line.state = time, position, leaf, state
        block.status[LINES] += 1


@inlined
def witness(block: Block, position: int, mark: int) -> None:
    """Note the position of the first person to meet an event or a branch."""
    if block.witnesses.size:
        block.witnesses[mark] = min(block.witnesses[mark], position)
