/* What the parts of the runtime share. `runtime/header.py` generates the constants and `struct mailbox`.
 *
 * The runtime is freestanding: it makes its own system calls, so linking takes two milliseconds, not twenty. */
#ifndef RUNTIME_H
#define RUNTIME_H

#include <stdbool.h>
#include <stddef.h>

typedef unsigned char u8;
typedef unsigned int u32;
typedef unsigned long u64;
typedef long i64;
typedef u64 value;

#define NORETURN __attribute__((noreturn))
#define KIB (1UL << 10)
#define MIB (1UL << 20)
#define GIB (1UL << 30)
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define ROUND_UP(n, unit) (((n) + (unit) - 1) / (unit) * (unit))

/* Everything has a fixed address, so that a heap image is valid in the next process. Nothing is mapped until it is
 * needed, and all of it lies below 2**38, which qemu can provide on any 64-bit host. The bitmap has a bit for each
 * word of both generations, at the word's address divided by 64. The odd MiBs keep the regions from clashing in the
 * cache; see OLD_BASE in compiler/layout.py. */
#define STACK_TOP (12 * GIB)
#define DIRTY_WORDS_BASE (16 * GIB + 2 * MIB)
#define MARKERS_BASE (20 * GIB + 4 * MIB)
#define FRAME_INDEX_BASE (24 * GIB + 6 * MIB)
#define JOINED_BASE (112 * GIB + 8 * MIB)
#define WORK_BASE (152 * GIB + 10 * MIB)
#define TABLE_BASE (208 * GIB + 12 * MIB)

/* ---- What the compiler writes (compiler/x86/module.py). Addresses in the executable fit in 32 bits. ---- */

struct site {
    u32 number, line, column, indent, width;
    u32 file, message, excerpt, hint_if_equal;
};

struct program {
    u64 heap_limit;
    u32 main, is_cell, shift;
    u32 open, separator, close, nil;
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

extern const struct program egg_program;
extern const u32 egg_frames_start[], egg_frames_end[];
extern struct literal egg_strings_start[], egg_strings_end[];

static inline const char *text_at(u32 address) { return (const char *)(u64)address; }

/* ---- Shared with entry.asm ---- */

extern value egg_registers[REGISTER_COUNT]; /* as they were on entry to C; a routine's arguments come first */
extern u64 egg_argument_mask;               /* which of them are a routine's arguments */
extern u64 *egg_stack;                      /* Snek's rsp on entry to C, pointing at a return address; or null */
extern u64 egg_top, egg_limit;              /* r15 on entry to C, and where it must stop */
extern value egg_input;
extern u32 *egg_dirty_top;
extern u64 *egg_marker_top;
value egg_enter(u64 main, u64 stack_top);
void egg_finished(void);
void egg_marker(void);
void egg_signal_return(void);

/* ---- Values (compiler/layout.py) ---- */

#define mailbox ((struct mailbox *)MAILBOX_BASE)
#define globals ((value *)GLOBALS_BASE)
#define SHIFT (egg_program.shift)

static inline bool is_number(value v) { return (v & ((1UL << SHIFT) - 1)) == 0; }
static inline bool is_object(value v) { return !is_number(v) && v >= NURSERY_BASE; }
static inline bool is_young(value v) { return v >> 32 == NURSERY_WINDOW && !is_number(v); }
static inline bool is_string(value v) { return (v & TAG_MASK) == STRING_TAG && !is_number(v); }
static inline i64 untag(value v) { return (i64)v >> SHIFT; }
static inline value tag(i64 n) { return (u64)n << SHIFT; }
static inline value boolean(bool truth) { return truth ? TRUE_WORD : FALSE_WORD; }
static inline u64 *object_of(value v) { return (u64 *)(v & ~(u64)TAG_MASK); }
static inline u64 string_length(value s) { return *object_of(s) >> 2; }
static inline u32 *code_points(value s) { return (u32 *)(object_of(s) + 1); }
static inline u64 string_words(u64 length) { return 1 + (length + 1) / 2; }
static inline bool holds_text(u64 header) { return (header & HEADER_MASK) == STRING_HEADER; }
static inline u64 object_words(u64 header) {
    return holds_text(header) ? string_words(header >> 2) : 1 + (header >> SHIFT);
}

/* The bitmap is the remembered set between collections, the marks during a major one, and the printer's path. */
static inline u64 *bitmap_word(const u64 *word) { return (u64 *)((u64)word >> 9 << 3); }
static inline u64 bitmap_bit(const u64 *word) { return 1UL << ((u64)word >> 3 & 63); }
static inline bool bit_is_set(const u64 *word) { return *bitmap_word(word) & bitmap_bit(word); }
static inline void flip_bit(const u64 *word) { *bitmap_word(word) ^= bitmap_bit(word); }

/* ---- system.c ---- */

enum { SYS_WRITE = 1, SYS_POLL = 7, SYS_MMAP = 9, SYS_MPROTECT = 10, SYS_MUNMAP = 11, SYS_SIGACTION = 13,
       SYS_PWRITE = 18, SYS_MADVISE = 28, SYS_SETITIMER = 38, SYS_GETPID = 39, SYS_KILL = 62, SYS_GETRLIMIT = 97,
       SYS_GETPPID = 110, SYS_SIGALTSTACK = 131, SYS_PRCTL = 157, SYS_CLOCK_GETTIME = 228, SYS_EXIT_GROUP = 231 };
enum { SIGINT = 2, SIGKILL = 9, SIGSEGV = 11, SIGPIPE = 13, SIGALRM = 14, SIGTERM = 15, SIGXFSZ = 25 };
enum { EINTR = 4, EAGAIN = 11, ENOSPC = 28, EPIPE = 32 };
enum { PROT_READ = 1, PROT_WRITE = 2, MAP_SHARED = 1, MAP_PRIVATE = 2, MAP_FIXED = 0x10 };

/* A stretch of address space, of which the first `mapped` bytes can be used. */
struct region { u64 base, mapped; };
extern struct region work, table; /* scratch space, for whichever algorithm is running */

typedef void signal_handler(int number, u64 *info, u64 *context);
#define HANDLER __attribute__((force_align_arg_pointer)) /* qemu 7 enters one with the stack misaligned */
#define DEFAULT_ACTION ((signal_handler *)0)
#define IGNORE ((signal_handler *)1)

i64 system_call(i64 number, u64 a, u64 b, u64 c, u64 d, u64 e, u64 f);
NORETURN void quit(int status);
bool map_memory(u64 address, u64 bytes);
void prefer_huge_pages(u64 address, u64 bytes);
void grow_region(struct region *region, u64 bytes);
void shrink_region(struct region *region, u64 bytes);
void on_signal(int number, signal_handler *handler);
void die_by_signal(int number);
i64 write_all(int fd, const void *data, u64 size);
u64 nanoseconds(void);
u64 text_length(const char *text);
void *memcpy(void *target, const void *source, size_t size);
void *memset(void *target, int byte, size_t size);

static inline void reserve(struct region *region, u64 bytes) {
    if (bytes > region->mapped) grow_region(region, bytes);
}

/* ---- The collector: heap.c, minor.c, major.c, roots.c, verify.c ---- */

struct heap {
    struct region nursery, old;
    u64 *old_top;
    u64 limit;     /* on live bytes */
    bool stress;   /* collect at every allocation */
    bool verify;   /* check the heap after every collection */
};
extern struct heap heap;

static inline u64 old_bytes(void) { return (u64)heap.old_top - OLD_BASE; }

typedef void root_visitor(value *root);

void start_heap(void);
void finish_heap(void);
void reserve_old(u64 bytes);
u64 *allocate(u64 words);
void collect_minor(void);
void collect_major(void);
void visit_roots(root_visitor *visit, bool only_new_frames);
const struct frame *find_frame(u64 return_address);
void verify_heap(void);

/* ---- image.c, inspect.c ---- */

void map_image(void);
bool note_image_write(u64 address);
void save_image(void);
void describe_heap(value root);

/* ---- output.c, print.c, failure.c ---- */

/* Where text goes. When `at` reaches `end`, `on_full` makes room or sets `is_cut`. */
struct sink {
    u8 *at, *end;
    void (*on_full)(struct sink *sink);
    bool is_wide; /* 32-bit code points rather than UTF-8 */
    bool is_cut;
};

struct sink bounded_sink(u8 *buffer, u64 size);
void put_text(struct sink *sink, const char *text);
void put_number(struct sink *sink, i64 n);
void put_value(struct sink *sink, value v, bool quote_string);
void start_output(void);
void flush_output(void);
void print_line(value v);
NORETURN void fail_at(u32 site, const char *message);
NORETURN void fail(const char *message);
NORETURN void out_of_memory(void);

/* ---- strings.c ---- */

value make_string(u64 **space, u64 length);
value new_string(u64 length);
void create_literals(void);
i64 compare_strings(value a, value b);

#endif
