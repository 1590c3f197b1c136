/* Allocation, and when to collect.
 *
 * New objects go to the nursery. A minor collection moves all that survive to the old generation, and a major one
 * compacts that in place. So a large heap stays near twice its live data.
 *
 * Both are wasted on a heap that only grows. When a whole nursery has survived, new objects go straight to the end of
 * the old generation for a while. When a major collection has freed less than half, the next waits four times as long. */
#include "collector/collector.h"

/* The nursery starts small enough for the L2 cache, doubles while much of it survives, and halves again
 * when little does. */
#define FIRST_NURSERY (256 * KIB)
#define LARGEST_NURSERY (16 * MIB)
#define SURVIVAL_TO_GROW 32 /* one part in this many */
#define SURVIVAL_TO_SHRINK 128
#define LARGE_OBJECT (128 * KIB)
#define LEAST_GROWTH (4 * nursery_bytes) /* of the old generation, between major collections */
#define NEARLY_ALL(bytes) ((bytes) / 8 * 7)
#define STRESS_MAJOR_EVERY 5
#define STRESS_OLD_EVERY 7

static struct region young_bitmap = {NURSERY_BASE / 64, 0};
static u64 nursery_bytes = FIRST_NURSERY;
static bool skips_nursery; /* until the next collection */
static u64 patience = 1;

/* Where memory is counted as a course does, each object costs a word more than it takes here. */
static u64 surcharge;

static u64 cost(u64 request) { return old_bytes() + surcharge + request + (request && heap.charges_objects) * WORD; }

static void charge_from(u64 *object) {
    for (; heap.charges_objects && object < heap.old_top; object += object_words(*object)) surcharge += WORD;
}

/* A small limit is kept to the word. A large one gets slack, or a nearly full heap would do nothing but collect. */
static u64 most_bytes_in_use(void) {
    return heap.limit + (heap.limit > MIB && !heap.charges_objects ? heap.limit / 8 : 0);
}

/* A major collection walks the live data and the whole stack, so it waits until as much again has been promoted. */
static bool major_is_due(u64 request) {
    u64 live = mailbox->live_bytes, stack = egg_stack ? STACK_TOP - (u64)egg_stack : 0;
    return cost(request) > most_bytes_in_use() || old_bytes() > live + MAX(patience * live + stack, LEAST_GROWTH);
}

/* Sets how much may be allocated before the next collection. */
static void open_nursery(u64 request) {
    u64 room = (most_bytes_in_use() - MIN(cost(0), most_bytes_in_use())) / (heap.charges_objects ? 2 : 1);
    u64 bytes = MAX(request, heap.stress ? 0 : MIN(skips_nursery ? old_bytes() : nursery_bytes, room));
    if (skips_nursery) {
        reserve_old(old_bytes() + bytes);
    } else {
        reserve(&heap.nursery, bytes);
        reserve(&young_bitmap, bytes / 64 + WORD);
    }
    egg_top = heap.newest = skips_nursery ? (u64)heap.old_top : NURSERY_BASE;
    egg_limit = egg_top + bytes;
}

static void empty_nursery(void) {
    u64 used = newest_bytes(), before = old_bytes();
    collect_minor();
    u64 survivors = old_bytes() - before;
    if (survivors > nursery_bytes / SURVIVAL_TO_GROW) nursery_bytes = MIN(2 * nursery_bytes, LARGEST_NURSERY);
    bool is_oversized = survivors < used / SURVIVAL_TO_SHRINK && !heap.verify; /* which walks the heap each time */
    if (is_oversized) nursery_bytes = MAX(nursery_bytes / 2, FIRST_NURSERY);
    skips_nursery = heap.stress ? mailbox->collections % STRESS_OLD_EVERY == 0 : survivors > NEARLY_ALL(LARGEST_NURSERY);
    if (heap.verify) memset((void *)NURSERY_BASE, 0xff, used); /* so that a stale pointer shows */
}

/* Makes all objects old, and makes sure that `request` more bytes stay within the limit. */
static void collect(u64 request, bool must_be_major) {
    u64 *first = heap.old_top;
    if (skips_nursery) {
        heap.old_top = (u64 *)egg_top;
        skips_nursery = false;
        forget_writes();
    } else {
        empty_nursery();
    }
    charge_from(first);
    if (must_be_major || major_is_due(request)) {
        u64 before = old_bytes();
        collect_major();
        patience = old_bytes() > before / 2 ? 4 : 1;
        mailbox->live_bytes = old_bytes();
        surcharge = 0;
        charge_from((u64 *)OLD_BASE);
        if (cost(request) > heap.limit) out_of_memory();
    }
    if (heap.verify) verify_heap();
}

static void collect_for_program(u64 request, bool must_be_major) {
    mailbox->allocated += newest_bytes();
    mailbox->collections++;
    collect(request, must_be_major || (heap.stress && mailbox->collections % STRESS_MAJOR_EVERY == 0));
}

void start_heap(void) {
    egg_dirty_top = (u32 *)DIRTY_WORDS_BASE;
    if (mailbox->image_bytes) map_image();
    open_nursery(0);
}

/* Leaves all that the globals reach in the old generation, which is what the image holds. */
void finish_heap(void) {
    nursery_bytes = FIRST_NURSERY; /* so that a major collection is due sooner: garbage in the image would last */
    collect(0, false);
}

/* For C. Any value not in a root is stale afterwards. The caller may fill the words with its arguments without a
 * write barrier: either they are in the nursery, or the nursery is empty. */
u64 *allocate(u64 words) {
    if (words > heap.limit / WORD) out_of_memory();
    u64 bytes = words * WORD;
    if (bytes >= LARGE_OBJECT) {
        collect_for_program(bytes, false);
        reserve_old(old_bytes() + bytes);
        mailbox->allocated += bytes;
        heap.old_top += words;
        surcharge += heap.charges_objects * WORD;
        open_nursery(0);
        return heap.old_top - words;
    }
    if (egg_top + bytes > egg_limit) {
        collect_for_program(bytes, false);
        open_nursery(bytes);
    }
    egg_top += bytes;
    return (u64 *)(egg_top - bytes);
}

/* Compiled code has moved r15 past the limit. It expects to find its object just below r15 afterwards. */
void snek_collect(u64 bytes) {
    egg_top -= bytes;
    collect_for_program(bytes, false);
    open_nursery(bytes);
    egg_top += bytes;
}

value snek_gc(void) {
    collect_for_program(0, true);
    open_nursery(0);
    return tag(0);
}
