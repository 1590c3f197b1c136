/* The stack as it lies in memory, for `%stack` and `%gc`. `egg_repl/machine/frames.py` reads it. */
#include "start/inspect.h"

enum { INNERMOST = 8, OUTERMOST = 4, TEXT_WORDS = 8 };

/* A mask of those that hold values, a count, and the words. */
static void dump_places(const u64 *words, u64 count, u64 live, struct choice *choice) {
    dump_word(live);
    dump_word(count);
    for (u64 i = 0; i < count; i++) {
        dump_word(words[i]);
        if (live >> i & 1) choose(choice, words[i]);
    }
}

/* The frame above a return address: where it is, where its code stands, its size, its own return address, its slots. */
static void dump_frame(struct walk walk, struct choice *choice) {
    const struct frame *frame = find_frame(return_address(walk));
    u64 slots = frame->bytes / WORD, live = 0;
    for (u32 run = 0; run < frame->run_count; run++)
        for (u64 i = frame->runs[run].first; i < frame->runs[run].first + frame->runs[run].count; i++)
            live |= i < DESCRIBED_SLOTS ? 1UL << i : 0;
    dump_word((u64)(walk.slot + 1));
    dump_word(frame->return_address);
    dump_word(slots);
    dump_word(walk.slot[1 + slots]);
    dump_word(return_address(to_caller(walk)));
    dump_places(walk.slot + 1, MIN(slots, DESCRIBED_SLOTS), live, choice);
}

/* The registers, how many frames are shown, and each of those after its depth, the innermost first. */
void dump_frames(const u64 *slot, struct choice *choice) {
    struct walk first = {slot, egg_marker_top}, walk;
    u64 count = 0;
    for (walk = first; *walk.slot != (u64)egg_finished; walk = to_caller(walk)) count++;
    dump_places(egg_registers, REGISTER_COUNT, find_frame(*slot)->registers, choice);
    dump_word(MIN(count, INNERMOST + OUTERMOST));
    walk = first;
    for (u64 depth = count; depth--; walk = to_caller(walk)) {
        if (depth >= OUTERMOST && depth + INNERMOST < count) continue;
        dump_word(depth);
        dump_frame(walk, choice);
    }
}

/* The frames, the objects nearest to them, and how each of those begins to print. */
static void dump_stack(const u64 *slot) {
    struct choice choice = {.most = MOST_CHOSEN};
    dump_frames(slot, &choice);
    choose_reached(&choice);
    dump_objects(&choice);
    for (u64 next = 0; next < choice.count; next++) {
        u64 text[TEXT_WORDS] = {0};
        struct sink sink = bounded_sink((u8 *)text, sizeof text);
        put_value(&sink, choice.objects[next], true);
        dump_word(TEXT_WORDS);
        for (u64 i = 0; i < TEXT_WORDS; i++) dump_word(text[i]);
    }
}

/* An overflow leaves a frame half made, so only the rank of the deepest moment is given. */
static void dump_failure(void) {
    dump_word(egg_best_rank);
    if (failed_call()) dump_stack(failed_call());
}

/* A first run finds the rank of the deepest moment. A second is given that, and stops there. */
void start_probes(void) {
    egg_wanted_rank = *(u64 *)mailbox->text;
    before_failure = dump_failure;
}

NORETURN void snek_probe(void) {
    before_failure = NULL;
    dump_word(egg_best_rank);
    dump_stack(egg_stack);
    mailbox->status = STATUS_DONE;
    quit(0);
}
