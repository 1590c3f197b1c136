/* The two generations' memory, and its limit. */
#include "collector/collector.h"

struct heap heap = {.nursery = {NURSERY_BASE, 0}, .old = {OLD_BASE, 0}, .old_top = (u64 *)OLD_BASE};

static struct region old_bitmap = {OLD_BASE / 64, 0}, dirty_words = {DIRTY_WORDS_BASE, 0};

void out_of_memory(void) { fail_for_memory(with_size("live data would pass the heap limit of ", heap.limit, "")); }

void reserve_old(u64 bytes) {
    reserve(&heap.old, bytes);
    reserve(&old_bitmap, heap.old.mapped / 64 + WORD);
    reserve(&dirty_words, heap.old.mapped / 512 * sizeof *egg_dirty_top);
}
