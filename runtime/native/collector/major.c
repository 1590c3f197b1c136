/* A major collection: mark the old generation, then slide the live objects down. The nursery must be empty.
 *
 * Marking sets a bit for every word of a live object. An object's new address is then the number of set bits below
 * it, which a table of running totals gives at once. Objects keep their order and need no spare space, and a word
 * that stays the same is not written, so the untouched part of a heap image stays shared. */
#include "collector/collector.h"

#define OLD_BITMAP ((u64 *)(OLD_BASE / 64))

static u64 first_gap; /* nothing below this address moves */

static inline void set_bits(u64 *first, u64 count) {
    u64 *bits = bitmap_word(first), offset = (u64)first >> 3 & 63;
    for (; offset + count >= 64; count -= 64 - offset, offset = 0) *bits++ |= ~0UL << offset;
    *bits |= ((1UL << count) - 1) << offset;
}

/* `work` is a stack of the marked objects whose elements are still to be marked. Gives its new height. */
static inline __attribute__((always_inline)) u64 mark(value v, u64 pending) {
    u64 *object = object_of(v);
    if (!is_object(v) || bit_is_set(object)) return pending;
    prefetch_neighbours(object);
    set_bits(object, object_words(*object));
    if (holds_text(*object)) return pending;
    reserve(&work, (pending + 1) * WORD);
    ((u64 **)WORK_BASE)[pending] = object;
    return pending + 1;
}

static void mark_root(value *root) {
    u64 pending = mark(*root, 0);
    while (pending) {
        u64 *object = ((u64 **)WORK_BASE)[--pending];
        for (u64 i = untag(*object); i > 0; i--) pending = mark(object[i], pending);
    }
}

static inline void relocate(value *place) {
    value v = *place;
    if (is_number(v) || v < first_gap) return;
    u64 *object = object_of(v), *bits = bitmap_word(object);
    u64 live_below = ((u64 *)TABLE_BASE)[bits - OLD_BITMAP] + count_bits(*bits & (bitmap_bit(object) - 1));
    *place = OLD_BASE + live_below * WORD + (v & TAG_MASK);
}

/* Fills the table of running totals, and gives the number of live words. */
static u64 count_live(u64 bitmap_words) {
    u64 live = 0, dense = 0;
    reserve(&table, bitmap_words * WORD);
    for (u64 i = 0; i < bitmap_words; i++) {
        ((u64 *)TABLE_BASE)[i] = live;
        live += count_bits(OLD_BITMAP[i]);
    }
    while (OLD_BITMAP[dense] == ~0UL) dense++;
    first_gap = OLD_BASE + (dense * 64 + __builtin_ctzl(~OLD_BITMAP[dense])) * WORD;
    return live;
}

static inline u64 *next_live(u64 *word) {
    u64 *bits = bitmap_word(word), rest = *bits & -bitmap_bit(word);
    while (!rest) rest = *++bits;
    return (u64 *)((u64)bits * 64) + __builtin_ctzl(rest);
}

static void slide(u64 *new_top) {
    u64 *object = (u64 *)OLD_BASE;
    for (u64 *target = object; target < new_top;) {
        object = next_live(object);
        u64 words = object_words(*object);
        if (!holds_text(*object))
            for (u64 i = 1; i < words; i++) relocate(object + i);
        if (target != object)
            for (u64 i = 0; i < words; i++) target[i] = object[i];
        target += words;
        object += words;
    }
}

void collect_major(void) {
    u64 bitmap_words = old_bytes() / 512 + 1;
    reserve_old(old_bytes());
    visit_roots(mark_root, false);
    u64 *new_top = (u64 *)OLD_BASE + count_live(bitmap_words);
    if ((u64)new_top > first_gap) {
        visit_roots(relocate, false);
        slide(new_top);
    }
    memset(OLD_BITMAP, 0, bitmap_words * WORD);
    heap.old_top = new_top;
    shrink_region(&work, MIB);
}
