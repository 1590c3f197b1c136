/* The heap image: the old generation as the last successful cell left it, in a file that the session holds.
 *
 * It is mapped privately and read-only, and the first write to each chunk faults, which is how this process learns
 * what it changed. On success it appends to the file: first what it added, then the changed chunks and their
 * numbers. It overwrites nothing, so however it ends, the session still has the old image. */
#include "collector/collector.h"

static u64 mapped_bytes;
static u8 is_changed[2 * MAX_HEAP_BYTES / IMAGE_CHUNK];

void map_image(void) {
    mapped_bytes = ROUND_UP(mailbox->image_bytes, IMAGE_CHUNK);
    if (system_call(SYS_MMAP, OLD_BASE, mapped_bytes, PROT_READ, MAP_PRIVATE | MAP_FIXED, mailbox->image_fd, 0) < 0)
        fail_for_memory("the session's data cannot be mapped (see ulimit -v)");
    heap.old.mapped = mapped_bytes;
    heap.old_top = (u64 *)(OLD_BASE + mailbox->image_bytes);
    reserve_old(mapped_bytes);
}

static bool unprotect(u64 chunk, u64 count) {
    memset(is_changed + chunk, true, count);
    u64 address = OLD_BASE + chunk * IMAGE_CHUNK;
    return !system_call(SYS_MPROTECT, address, count * IMAGE_CHUNK, PROT_READ | PROT_WRITE, 0, 0, 0);
}

bool note_image_write(u64 address) {
    if (address - OLD_BASE >= mapped_bytes) return false;
    /* Linux limits the number of separate mappings. At that limit, all of the image counts as changed. */
    if (!unprotect((address - OLD_BASE) / IMAGE_CHUNK, 1) && !unprotect(0, mapped_bytes / IMAGE_CHUNK))
        fail_for_memory("the system cannot copy the session's data");
    return true;
}

static void write_image(u64 offset, u64 address, u64 size) {
    for (u64 done = 0; done < size;) {
        i64 count = system_call(SYS_PWRITE, mailbox->image_fd, address + done, size - done, offset + done, 0, 0);
        if (count > 0) done += count;
        else if (count != -EINTR) fail_for_memory("the session's data cannot be saved (see ulimit -f)");
    }
}

void save_image(void) {
    u64 bytes = old_bytes(), chunks = MIN(mapped_bytes, ROUND_UP(bytes, IMAGE_CHUNK)) / IMAGE_CHUNK, count = 0;
    if (bytes > mapped_bytes) write_image(mapped_bytes, OLD_BASE + mapped_bytes, bytes - mapped_bytes);
    u64 journal = MAX(mapped_bytes, ROUND_UP(bytes, IMAGE_CHUNK));
    for (u64 chunk = 0; chunk < chunks; chunk++) {
        if (!is_changed[chunk]) continue;
        write_image(journal + count * IMAGE_CHUNK, OLD_BASE + chunk * IMAGE_CHUNK, IMAGE_CHUNK);
        reserve(&work, (count + 1) * WORD);
        ((u64 *)WORK_BASE)[count++] = chunk;
    }
    write_image(journal + count * IMAGE_CHUNK, WORK_BASE, count * WORD);
    mailbox->image_bytes = bytes;
    mailbox->journal_offset = journal;
    mailbox->journal_chunks = count;
}
