/* Stretches of address space that are mapped as they are needed. */
#include "program/program.h"

#define HUGE_PAGE (2 * MIB)

struct region work = {WORK_BASE, 0}, table = {TABLE_BASE, 0};
u64 region_budget = ~0UL / 2;

static u64 huge_part(u64 bytes) { return bytes - MIN(bytes, HUGE_PAGE); }

/* A region's first 2 MiB get small pages, so a small program stays small. Huge ones make the rest cheap to touch. */
void grow_region(struct region *region, u64 bytes) {
    u64 size = ROUND_UP(MAX(bytes, region->mapped + region->mapped / 8), HUGE_PAGE);
    if (huge_part(size) - huge_part(region->mapped) > region_budget) size = ROUND_UP(bytes, HUGE_PAGE);
    u64 cost = huge_part(size) - huge_part(region->mapped);
    if (cost > region_budget) fail_for_memory("the container's memory limit leaves no more");
    region_budget -= cost;
    if (!map_memory(region->base + region->mapped, size - region->mapped))
        fail_for_memory("the system has no more to give (see ulimit -v)");
    u64 first_huge = MAX(region->mapped, HUGE_PAGE);
    if (size > first_huge) prefer_huge_pages(region->base + first_huge, size - first_huge);
    region->mapped = size;
}

void shrink_region(struct region *region, u64 bytes) {
    bytes = ROUND_UP(bytes, HUGE_PAGE);
    if (bytes >= region->mapped) return;
    system_call(SYS_MUNMAP, region->base + bytes, region->mapped - bytes, 0, 0, 0, 0);
    region_budget += huge_part(region->mapped) - huge_part(bytes);
    region->mapped = bytes;
}
