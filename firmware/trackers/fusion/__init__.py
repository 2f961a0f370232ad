"""Our own tracker: a correlation filter, a colour model and a size template, on the vector unit.

In each frame it looks for the target around where its speed leads (locating.py). If the match is
good, it learns from what it saw, and fits the box's size (scale.py). If the match is weak, it also
tries other places that have the target's colours (search.py). Last, it moves the sides of the box
that it reports to the target's outline (_outline/). A target that matches nowhere is hidden, and
the box coasts until it is found again or reported lost.

All of it works on small pictures of fixed size, so its time hardly depends on the target's size.
"""

from firmware.interface import Q8, Frame, Microseconds, Point, Target
from firmware.runtime.fixed import clamp
from firmware.trackers.fusion import _outline, locating, planes, scale, search
from firmware.trackers.fusion.correlation import FIRST_STEP, ONE
from firmware.trackers.fusion.locating import Find
from firmware.trackers.fusion.sampler import Region
from simd_emu.lang import Record, array, f32, i32, kernel, stage, u32

# Confidence is a find's score against the usual one. Below each of these it...
SURE_ABOVE = 0.9  # no longer notes the place in `state.last_sure`, for trackers built on this one
SEARCH_BELOW = 0.75  # looks elsewhere too
LEARN_ABOVE = 0.6  # no longer learns, and holds its size
HIDDEN_BELOW = 0.55  # takes the target to be hidden
FOLLOW_ABOVE = 0.4  # no longer moves the box to the find
GONE_BELOW = 0.2  # reports it lost at once
BETTER = 1.15  # a find elsewhere must beat the near one by this

FILTER_RATE, COLOUR_RATE, SCALE_RATE = 5, 10, 6  # of 256, a frame
STEP = 0.12  # the share of its error that the filter corrects in a frame
SETTLING = 4  # frames in which its first, larger step halves
CANDIDATES = 3  # one fewer in a frame that also learns, which bounds its time
PATIENCE = 10  # hidden frames, before it is reported lost
LONGEST_COAST_US = 100_000
SMALLEST = 5 << 8


class State(Record):
    """What the tracker carries from one frame to the next, beside its models and its box."""

    time_us: Microseconds
    vx: f32  # 1/256 pixel a microsecond
    vy: f32
    usual: f32  # score, as a running mean
    frames: i32
    hidden: i32
    last_sure: Point
    _match: f32  # the size template's, when it was last tried


box, state = Region(), State()


@kernel
def start(frame: Frame, target: Target, seed: u32) -> None:
    planes.set_up()
    box.x, box.y = target.x + (target.w >> 1), target.y + (target.h >> 1)
    box.w, box.h = max(target.w, SMALLEST), max(target.h, SMALLEST)
    state.time_us, state.last_sure = frame.time_us, Point(x=box.x, y=box.y)
    locating.lay_out(box)
    locating.learn(frame, box, 256, 256)
    scale.learn(frame, box, 256)
    _outline.start(frame, box)


@kernel
def track(frame: Frame, target: Target) -> bool:
    stage("locate")
    elapsed = max(frame.time_us - state.time_us, 1)
    state.time_us = frame.time_us
    ahead = min(elapsed, LONGEST_COAST_US)
    x = clamp(box.x + i32(state.vx * ahead), 0, frame.width << 8)
    y = clamp(box.y + i32(state.vy * ahead), 0, frame.height << 8)
    find = Find()
    locating.locate(frame, box, x, y, find)
    if state.frames == 0:  # the second frame is too like the first to set the standard
        state.usual = max(
            score(Find(response=min(find.response, ONE * 3 // 5), contrast=find.contrast)), 1.0
        )

    learning, near = confidence(find) > LEARN_ABOVE, Point(x=find.x, y=find.y)
    if learning:  # before a search replaces the view
        stage("learn")
        step = max(STEP, FIRST_STEP * SETTLING / (state.frames + 1 + SETTLING))
        locating.adapt(find, step, FILTER_RATE, COLOUR_RATE)
    searching = confidence(find) < SEARCH_BELOW
    if searching:
        stage("search")
        look_elsewhere(frame, find)
    sure = confidence(find)
    if sure < HIDDEN_BELOW:
        coast(find.x if sure > FOLLOW_ABOVE else x, find.y if sure > FOLLOW_ABOVE else y)
    else:
        move(find, elapsed)
        if sure > SURE_ABOVE:
            state.last_sure = Point(x=box.x, y=box.y)
        if learning and find.x == near.x and find.y == near.y:
            stage("size")
            state._match = scale.fit(frame, box, not searching, _may_reshape=not searching)
            box.w = clamp(box.w, SMALLEST, max(frame.width * 320, SMALLEST))
            box.h = clamp(box.h, SMALLEST, max(frame.height * 320, SMALLEST))
            scale.learn(frame, box, SCALE_RATE)
        stage("outline")
        _outline.follow(frame, box, state._match)

    shown = Region()
    _outline.around(box, shown)
    target.x, target.y = shown.x - (shown.w >> 1), shown.y - (shown.h >> 1)
    target.w, target.h = shown.w, shown.h
    right, bottom = target.x + target.w, target.y + target.h
    leaving = min(target.x, target.y, (frame.width << 8) - right, (frame.height << 8) - bottom) < 0
    return state.hidden == 0 or (state.hidden <= PATIENCE and sure > GONE_BELOW and not leaving)


@kernel
def score(find: Find) -> f32:
    """How well a find matches: mostly by the filter's response, and a little by its colours."""
    return 0.8 * find.response + 0.2 * find.contrast


@kernel
def confidence(find: Find) -> f32:
    """A find's score against the usual one."""
    return score(find) / state.usual


@kernel
def look_elsewhere(frame: Frame, best: Find) -> None:
    """Try a few other places, and replace `best` with one that matches clearly better.

    The longer the target has been hidden, the farther it may be.
    """
    size: Q8 = max((box.w + box.h) >> 1, 20 << 8)
    reach = min(size * (20 + 3 * min(state.hidden, 200)) // 10, frame.width << 8)
    if state.hidden < PATIENCE:
        search.forget()
    places, other = array(Point, CANDIDATES), Find()
    count = CANDIDATES - (confidence(best) > LEARN_ABOVE)
    search.suggest(frame, box, reach, Point(x=best.x, y=best.y), places[:count])
    for place in places[:count]:
        locating.locate(frame, box, place.x, place.y, other)
        if confidence(other) > max(BETTER * confidence(best), SEARCH_BELOW):
            best.x, best.y, best.response, best.contrast = (
                other.x,
                other.y,
                other.response,
                other.contrast,
            )


@kernel
def coast(x: Q8, y: Q8) -> None:
    """Put the box where a hidden target is guessed to be, and slow it down."""
    box.x, box.y = x, y
    state.vx, state.vy, state.hidden = 0.8 * state.vx, 0.8 * state.vy, state.hidden + 1


@kernel
def move(find: Find, elapsed: Microseconds) -> None:
    """Put the box on a find, and update the target's speed and its usual score."""
    if state.hidden:
        state.vx, state.vy = 0, 0
    else:
        state.vx = 0.4 * state.vx + 0.5 * (find.x - box.x) / elapsed
        state.vy = 0.4 * state.vy + 0.5 * (find.y - box.y) / elapsed
    box.x, box.y, state.hidden = find.x, find.y, 0
    state.frames += 1
    state.usual += (max(score(find), 1.0) - state.usual) * max(0.05, 1 / (state.frames + 1))
