/* The running program: its tables, its machine state, its memory, its output, and how it fails. `runtime/header.py`
 * generates the constants and `struct mailbox`. */
#ifndef PROGRAM_H
#define PROGRAM_H

#include "system/system.h"

/* Everything has a fixed address, so that a heap image is valid in the next process. Nothing is mapped until it is
 * needed, and all of it lies below 2**38, which qemu can provide on any 64-bit host. The bitmap has a bit for each
 * word of both generations, at the word's address divided by 64. The odd MiBs keep the regions from clashing in the
 * cache; see OLD_BASE in compiler/layout.py. */
#define DIRTY_WORDS_BASE (16 * GIB + 2 * MIB)
#define MARKERS_BASE (20 * GIB + 4 * MIB)
#define FRAME_INDEX_BASE (24 * GIB + 6 * MIB)
#define CALLS_BASE (28 * GIB + 14 * MIB)
#define SLOTS_BASE (32 * GIB + 18 * MIB)
#define TALLIES_BASE (44 * GIB + 20 * MIB)
#define JOINED_BASE (112 * GIB + 8 * MIB)
#define WORK_BASE (152 * GIB + 10 * MIB)
#define TABLE_BASE (208 * GIB + 12 * MIB)

#define mailbox ((struct mailbox *)MAILBOX_BASE)

/* ---- What the compiler writes (compiler/x86/module.py). Addresses in the executable fit in 32 bits. ---- */

struct site {
    u32 number, line, column, indent, width;
    u32 file, message, excerpt, hint_if_equal;
};

struct program {
    u64 heap_limit, heap_words; /* the second is all ones if there is no such limit */
    u32 main, is_cell, shift, counts_heap_words, marks_shared, input_is_number;
    u32 open, separator, close, nil, cycle, empty; /* how values print */
    u32 nil_input, out_of_memory;                  /* the first is empty if nil is no input */
    u32 site_count;
    struct site sites[];
};

/* One for each call: the size of the caller's frame, and where its live values are. */
struct frame {
    u32 return_address, site, bytes, registers, run_count;
    struct { u32 first, count; } runs[];
};

struct literal {
    value root;
    const u8 *utf8;
    u64 size, length;
};

/* One for each function that may be called through a value (compiler/x86/code_table.py). */
struct code_source { u32 entry, address, arity, summary; };

extern const struct program egg_program;
extern const struct code_source egg_codes_start[], egg_codes_end[];
extern const u32 egg_frames_start[], egg_frames_end[];
extern struct literal egg_strings_start[], egg_strings_end[];

static inline const char *text_at(u32 address) { return (const char *)(u64)address; }
static inline const struct frame *next_frame(const struct frame *frame) {
    return (const struct frame *)&frame->runs[frame->run_count];
}

/* ---- machine.asm ---- */

extern value egg_registers[REGISTER_COUNT]; /* as they were on entry to C; a routine's arguments come first */
extern u64 egg_argument_mask;               /* which of them are a routine's arguments */
extern u64 *egg_stack;                      /* Snek's rsp on entry to C, pointing at a return address; or null */
extern u64 *egg_failed_stack;               /* Snek's rsp when a check failed; or null */
extern u64 egg_top, egg_limit;              /* r15 on entry to C, and where it must stop */
extern value egg_input, egg_has_vectors, egg_allowance;
extern u32 *egg_dirty_top;
extern u64 *egg_marker_top;
value egg_enter(u64 main, u64 stack_top);
void egg_finished(void);
void egg_marker(void);

/* ---- Only code for debuggers sets these (compiler/debuginfo/) ---- */

extern const char egg_for_gdb __attribute__((weak)); /* defined by `egg build -g` */
extern u32 egg_site;                                 /* of the check that failed; egg_registers is filled */
extern u64 egg_best_rank, egg_wanted_rank;
NORETURN void egg_stop(u64 *stack);

/* Where the return address of the call that failed lies. An overflow has none. */
static inline u64 *failed_call(void) { return egg_site ? egg_failed_stack : egg_failed_stack ? NULL : egg_stack; }

/* ---- regions.c ---- */

/* A stretch of address space, of which the first `mapped` bytes can be used. */
struct region { u64 base, mapped; };
extern struct region work, table; /* scratch space, for whichever algorithm is running */
extern u64 region_budget;         /* how much more all regions may map */
void grow_region(struct region *region, u64 bytes);
void shrink_region(struct region *region, u64 bytes);

static inline void reserve(struct region *region, u64 bytes) {
    if (bytes > region->mapped) grow_region(region, bytes);
}

/* ---- ring.c, failure.c, output.c ---- */

extern void (*before_failure)(void); /* called once, as a failure begins */
const char *drain_ring(void);
NORETURN void give_up(u32 site, bool are_equal);
NORETURN void fail_at(u32 site, const char *message);
NORETURN void fail(const char *message);
NORETURN void fail_for_memory(const char *reason);
const char *with_size(const char *before, u64 bytes, const char *after);

extern struct sink output;
void start_output(void);
void publish_output(void);
void flush_output(void);
void flush_output_soon(void);

#endif
