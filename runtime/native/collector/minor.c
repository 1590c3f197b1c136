/* A minor collection: Cheney's copy of the nursery's live objects to the end of the old generation.
 *
 * Besides the roots it starts from the old words that the write barrier marked in the bitmap. The barrier also lists
 * each bitmap word that it makes non-zero, so the cost depends on the stores made and not on the size of the heap. */
#include "collector/collector.h"

static inline __attribute__((always_inline)) u64 *promote(value *place, u64 *top) {
    value v = *place;
    if (!is_young(v)) return top;
    u64 *object = object_of(v), header = *object;
    prefetch_neighbours(object);
    if ((header & HEADER_MASK) == FORWARDED_HEADER) {
        *place = header - FORWARDED_HEADER + (v & TAG_MASK);
        return top;
    }
    u64 words = object_words(header);
    top[0] = header;
    for (u64 i = 1; i < words; i++) {
        top[i] = object[i];
        if (object[i] >> 32 == NURSERY_WINDOW) __builtin_prefetch((void *)object[i]); /* the scan will want it */
    }
    *object = (u64)top + FORWARDED_HEADER;
    *place = (u64)top + (v & TAG_MASK);
    return top + words;
}

static void promote_root(value *root) { heap.old_top = promote(root, heap.old_top); }

void collect_minor(void) {
    u64 *scan = heap.old_top;
    reserve_old(old_bytes() + newest_bytes());
    visit_roots(promote_root, true);

    u64 *top = heap.old_top;
    for (u32 *entry = (u32 *)DIRTY_WORDS_BASE; entry < egg_dirty_top; entry++) {
        u64 *bits = (u64 *)((u64)*entry * WORD), *first = (u64 *)((u64)bits * 64);
        for (u64 rest = *bits; rest; rest &= rest - 1) top = promote(first + __builtin_ctzl(rest), top);
        *bits = 0;
    }
    egg_dirty_top = (u32 *)DIRTY_WORDS_BASE;

    while (scan < top) {
        u64 *end = scan + object_words(*scan);
        if (!holds_text(*scan))
            for (u64 *element = scan + 1; element < end; element++) top = promote(element, top);
        scan = end;
    }
    heap.old_top = top;
}

/* In place of a collection, when nothing is young. The barrier also marks the store of a number that looks like a young
 * address, and a major collection would take that bit for one of its own. */
void forget_writes(void) {
    while (egg_dirty_top > (u32 *)DIRTY_WORDS_BASE) *(u64 *)((u64)*--egg_dirty_top * WORD) = 0;
}
