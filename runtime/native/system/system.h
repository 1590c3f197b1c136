/* The runtime's lowest layer: Linux, memory, text, output, and how a run fails. `runtime/header.py` generates the
 * constants and `struct mailbox`.
 *
 * The runtime is freestanding: it makes its own system calls, so linking takes two milliseconds, not twenty. */
#ifndef SYSTEM_H
#define SYSTEM_H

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

/* ---- calls.c, regions.c, cgroup.c ---- */

enum { SYS_READ = 0, SYS_OPEN = 2, SYS_CLOSE = 3 };
enum { SYS_WRITE = 1, SYS_POLL = 7, SYS_MMAP = 9, SYS_MPROTECT = 10, SYS_MUNMAP = 11, SYS_SIGACTION = 13,
       SYS_PWRITE = 18, SYS_MADVISE = 28, SYS_SETITIMER = 38, SYS_GETPID = 39, SYS_KILL = 62, SYS_GETRLIMIT = 97,
       SYS_GETPPID = 110, SYS_SIGALTSTACK = 131, SYS_PRCTL = 157, SYS_CLOCK_GETTIME = 228, SYS_EXIT_GROUP = 231 };
enum { SYS_TIMER_CREATE = 222, SYS_TIMER_SETTIME = 223, CLOCK_MONOTONIC = 1 };
enum { SIGINT = 2, SIGTRAP = 5, SIGKILL = 9, SIGSEGV = 11, SIGPIPE = 13, SIGALRM = 14, SIGTERM = 15, SIGXFSZ = 25 };
enum { SIGVTALRM = 26, SIGPROF = 27 };
enum { SAVED_RSP = 20, SAVED_RIP = 21 }; /* in a handler's context */
enum { EINTR = 4, EAGAIN = 11, ENOSPC = 28, EPIPE = 32 };
enum { PROT_READ = 1, PROT_WRITE = 2, MAP_SHARED = 1, MAP_PRIVATE = 2, MAP_FIXED = 0x10 };

/* A stretch of address space, of which the first `mapped` bytes can be used. */
struct region { u64 base, mapped; };
extern struct region work, table; /* scratch space, for whichever algorithm is running */
extern u64 region_budget;         /* how much more all regions may map */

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
u64 memory_left(u64 enough);
void on_signal(int number, signal_handler *handler);
void die_by_signal(int number);
i64 write_all(int fd, const void *data, u64 size);
u64 nanoseconds(void);
u64 text_length(const char *text);
const char *after_prefix(const char *text, const char *prefix);
void *memcpy(void *target, const void *source, size_t size);
void *memset(void *target, int byte, size_t size);

static inline void reserve(struct region *region, u64 bytes) {
    if (bytes > region->mapped) grow_region(region, bytes);
}

/* The plainest x86-64, which virtual machines offer by default, has no instruction for this. */
static inline u64 count_bits(u64 word) {
    word -= word >> 1 & 0x5555555555555555;
    word = (word & 0x3333333333333333) + (word >> 2 & 0x3333333333333333);
    return ((word + (word >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56;
}

/* ---- sink.c ---- */

/* Where text goes. When `at` reaches `end`, `on_full` makes room or sets `is_cut`. */
struct sink {
    u8 *at, *end;
    void (*on_full)(struct sink *sink);
    bool is_wide; /* 32-bit code points rather than UTF-8 */
    bool is_cut;
};

struct sink bounded_sink(u8 *buffer, u64 size);
void put_text(struct sink *sink, const char *text);
void put_digits(struct sink *sink, u64 n, u64 base);
void put_number(struct sink *sink, i64 n);

static inline void put_byte(struct sink *sink, u8 byte) {
    if (sink->at == sink->end) sink->on_full(sink);
    if (!sink->is_cut) *sink->at++ = byte;
}

static inline void put(struct sink *sink, u32 c) {
    if (sink->is_wide) {
        if (sink->at == sink->end) sink->on_full(sink);
        *(u32 *)sink->at = c;
        sink->at += sizeof c;
    } else if (c < 0x80) {
        put_byte(sink, c);
    } else {
        int trailing = c < 0x800 ? 1 : c < 0x10000 ? 2 : 3;
        put_byte(sink, (u8)(0xff80 >> trailing) | c >> 6 * trailing);
        while (trailing--) put_byte(sink, 0x80 | (c >> 6 * trailing & 0x3f));
    }
}

/* ---- ring.c, failure.c, output.c ---- */

extern void (*last_words)(void); /* called once, as a failure begins */
const char *drain_ring(void);
NORETURN void give_up(u32 site, bool are_equal);
NORETURN void fail_at(u32 site, const char *message);
NORETURN void fail(const char *message);
NORETURN void fail_for_memory(const char *reason);

extern struct sink output;
void start_output(void);
void publish_output(void);
void flush_output(void);
void flush_output_soon(void);

#endif
