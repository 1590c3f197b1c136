/* The runtime's lowest layer: Linux, and text. It knows nothing of Snek.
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

/* ---- calls.c, cgroup.c ---- */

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

typedef void signal_handler(int number, u64 *info, u64 *context);
#define HANDLER __attribute__((force_align_arg_pointer)) /* qemu 7 enters one with the stack misaligned */
#define DEFAULT_ACTION ((signal_handler *)0)
#define IGNORE ((signal_handler *)1)

i64 system_call(i64 number, u64 a, u64 b, u64 c, u64 d, u64 e, u64 f);
NORETURN void quit(int status);
bool map_memory(u64 address, u64 bytes);
void prefer_huge_pages(u64 address, u64 bytes);
u64 memory_left(u64 enough);
void on_signal(int number, signal_handler *handler);
void die_by_signal(int number);
i64 write_all(int fd, const void *data, u64 size);
u64 nanoseconds(void);
u64 text_length(const char *text);
const char *after_prefix(const char *text, const char *prefix);
void *memcpy(void *target, const void *source, size_t size);
void *memset(void *target, int byte, size_t size);

/* The plainest x86-64, which virtual machines offer by default, has no instruction for this. */
extern bool has_popcnt;
static inline u64 count_bits(u64 word) {
    if (has_popcnt) {
        __asm__ volatile("popcnt %0, %0" : "+r"(word));
        return word;
    }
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

#endif
