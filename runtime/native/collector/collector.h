/* Allocation, the collector, and the image that carries the heap from cell to cell. */
#ifndef COLLECTOR_H
#define COLLECTOR_H

#include "values/values.h"

struct heap {
    struct region nursery, old;
    u64 *old_top;
    u64 newest;    /* where the objects made since the last collection start; they end at `egg_top` */
    u64 limit;     /* on live bytes */
    bool charges_objects; /* the limit counts as the course does */
    bool stress;   /* collect at every allocation */
    bool verify;   /* check the heap after every collection */
};
extern struct heap heap;

static inline u64 old_bytes(void) { return (u64)heap.old_top - OLD_BASE; }
static inline u64 newest_bytes(void) { return egg_top - heap.newest; }

/* A list or a tree lies mostly in the order in which it was made, so tracing it runs through memory, up or down. */
static inline void prefetch_neighbours(const u64 *object) {
    __builtin_prefetch(object + 128);
    __builtin_prefetch(object - 128);
}

typedef void root_visitor(value *root);

extern void (*visit_more_roots)(root_visitor *visit, bool only_new); /* for a later layer that holds values */

void start_heap(void);
void finish_heap(void);
void reserve_old(u64 bytes);
NORETURN void out_of_memory(void);
u64 *allocate(u64 words);
void collect_minor(void);
void forget_writes(void);
void collect_major(void);
value snek_gc(void);
void visit_roots(root_visitor *visit, bool only_new_frames);
const struct frame *find_frame(u64 return_address);
void verify_heap(void);

/* A return address on the stack, and the markers that have not been passed yet (see roots.c). */
struct walk { const u64 *slot, *marker; };

static inline bool is_at_marker(struct walk w) { return *w.slot == (u64)egg_marker && (u64)w.marker > MARKERS_BASE; }
static inline u64 return_address(struct walk w) { return is_at_marker(w) ? w.marker[-1] : *w.slot; }
static inline struct walk to_caller(struct walk w) {
    return (struct walk){w.slot + 1 + find_frame(return_address(w))->bytes / WORD, w.marker - is_at_marker(w)};
}

void map_image(void);
bool note_image_write(u64 address);
void save_image(void);

#endif
