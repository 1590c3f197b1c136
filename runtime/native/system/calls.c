/* The little of a C library that the runtime needs, straight on Linux. */
#include "system/system.h"

enum { MAP_ANONYMOUS = 0x20, MAP_NORESERVE = 0x4000, MADV_HUGEPAGE = 14, POLLOUT = 4 };
enum { SA_SIGINFO = 4, SA_RESTORER = 0x04000000, SA_ONSTACK = 0x08000000, SA_RESTART = 0x10000000 };

bool has_popcnt;

i64 system_call(i64 number, u64 a, u64 b, u64 c, u64 d, u64 e, u64 f) {
    register u64 r10 __asm__("r10") = d, r8 __asm__("r8") = e, r9 __asm__("r9") = f;
    __asm__ volatile("syscall" : "+a"(number)
                     : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8), "r"(r9) : "rcx", "r11", "memory");
    return number;
}

void quit(int status) {
    for (;;) system_call(SYS_EXIT_GROUP, status, 0, 0, 0, 0, 0);
}

bool map_memory(u64 address, u64 bytes) {
    u64 flags = MAP_PRIVATE | MAP_FIXED | MAP_ANONYMOUS | MAP_NORESERVE;
    return system_call(SYS_MMAP, address, bytes, PROT_READ | PROT_WRITE, flags, -1, 0) == (i64)address;
}

void prefer_huge_pages(u64 address, u64 bytes) { system_call(SYS_MADVISE, address, bytes, MADV_HUGEPAGE, 0, 0, 0); }

void return_from_signal(void);
__asm__(".pushsection .text\nreturn_from_signal: mov $15, %eax\nsyscall\n.popsection"); /* rt_sigreturn */

/* Handlers run on their own stack: Snek's may be full, and has nothing below rsp to spare. */
void on_signal(int number, signal_handler *handler) {
    static u8 stack[128 * KIB];
    static bool has_stack;
    if (!has_stack) {
        u64 description[3] = {(u64)stack, 0, sizeof stack};
        has_stack = system_call(SYS_SIGALTSTACK, (u64)description, 0, 0, 0, 0, 0) == 0;
    }
    u64 action[4] = {(u64)handler, SA_SIGINFO | SA_RESTORER | SA_ONSTACK | SA_RESTART, (u64)return_from_signal, 0};
    system_call(SYS_SIGACTION, number, (u64)action, 0, sizeof(u64), 0, 0);
}

/* Called from the signal's handler. It takes effect when the handler returns. */
void die_by_signal(int number) {
    on_signal(number, DEFAULT_ACTION);
    system_call(SYS_KILL, system_call(SYS_GETPID, 0, 0, 0, 0, 0, 0), number, 0, 0, 0, 0);
}

/* Gives 0, or an error number. */
i64 write_all(int fd, const void *data, u64 size) {
    for (u64 done = 0; done < size;) {
        i64 count = system_call(SYS_WRITE, fd, (u64)data + done, size - done, 0, 0, 0);
        struct { int fd; short events, found; } wait = {fd, POLLOUT, 0};
        if (count >= 0) done += count;
        else if (count == -EAGAIN) system_call(SYS_POLL, (u64)&wait, 1, -1, 0, 0, 0);
        else if (count != -EINTR) return -count;
    }
    return 0;
}

u64 nanoseconds(void) {
    u64 time[2] = {0, 0};
    system_call(SYS_CLOCK_GETTIME, CLOCK_MONOTONIC, (u64)time, 0, 0, 0, 0);
    return time[0] * 1000000000 + time[1];
}

u64 text_length(const char *text) {
    u64 length = 0;
    while (text[length]) length++;
    return length;
}

const char *after_prefix(const char *text, const char *prefix) {
    for (; *prefix; text++, prefix++)
        if (*text != *prefix) return NULL;
    return text;
}

void *memcpy(void *target, const void *source, size_t size) {
    void *cursor = target;
    __asm__ volatile("rep movsb" : "+D"(cursor), "+S"(source), "+c"(size) : : "memory");
    return target;
}

void *memset(void *target, int byte, size_t size) {
    void *cursor = target;
    __asm__ volatile("rep stosb" : "+D"(cursor), "+c"(size) : "a"(byte) : "memory");
    return target;
}
