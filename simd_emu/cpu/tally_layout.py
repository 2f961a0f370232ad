"""The profile's memory, in int64 words.

A tally belongs to one instruction, one stage and one context. A context is the tally of the call
that led here, so the tallies form the call tree. Tally 0 is its root.

Translated code stays in one region, context and stage. It counts on a sheet for those three, which
has a record for each row of the region. The interpreter adds sheets to the tallies when it stops.
"""

MOST_TALLIES = 1 << 19
MOST_DEPTH = 1 << 16

(
    CONTEXT,
    STAGE,
    ROW,
    CALLEE,  # for a call, the context that it opens; recursion folds back to an ancestor's
    SHEET,  # the host's address of its sheet, if that has been looked up
    LOW,  # the lowest and highest address that it reached, each plus one, or 0
    HIGH,
    RUNS,
    COMPUTE,
    MEMORY,
    STALLS,
    VECTOR,
    OVERLAP,
    LANES_ON,
    LANES_MASKED,
    CALLS,  # how often a call arrived here
) = range(16)
FIELDS = 16

# Each row of code has four int32: a number for its function, one for that with all that is inlined
# there, and the ends of its region.
FUNCTION, SCOPE, FIRST, STOP = range(4)
ABOUT_FIELDS = 4


class Record:
    """The fields of one row on a sheet.

    Cycles that are known beforehand follow from how often it ran.
    """

    (
        BEGUN,  # blocks that began here, less the times that the interpreter took over here
        ENDED,  # blocks that ended with it
        COMPUTE,
        STALLS,
        VECTOR,
        LANES_ON,
        LANES_MASKED,
        INVERTED_LOW,  # so that both of these only grow from 0
        HIGH,
        # It counts for one of the variables' spans. An access to another is for the interpreter.
        SPAN,
        SPAN_START,
        SPAN_BYTES,
        READS,
        WRITES,
        WAITS,
    ) = range(15)
    WORDS = 16


# The words before a sheet's first record.
OWNER, IN_USE, NEXT_IN_USE = range(-3, 0)  # the owner is the tally of the region's first row
SHEET_WORDS = 1 << 23  # for all of them

(
    USED,
    CURRENT,
    CALLED,  # 1 between a call and its callee's first instruction
    LOWEST_SP,
    DEEPEST,  # the tally that took sp there
    STACK_START,
    ABOUT_ROWS,
    LATEST_SHEET,
    FIRST_IN_USE,  # since they were last added up
    SHEETS_USED,  # in words
    CONTEXTS,  # the context at each depth of calls
) = range(11)
INDEX = CONTEXTS + MOST_DEPTH  # a hash table of tallies
INDEX_SIZE = 2 * MOST_TALLIES
TALLIES = INDEX + INDEX_SIZE
SHEETS = TALLIES + FIELDS * MOST_TALLIES
WORDS = SHEETS + SHEET_WORDS
