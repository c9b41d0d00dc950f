/* Paging through a list. A position is a positive number that only the same list understands. */
#pragma once

#include "core/timestamp.h"

struct page {
    struct span range;
    int64_t after; /* the `next` of the page before; 0 for the first */
    size_t limit;
    int64_t era; /* of storage/eras.h, for beats, markers and episodes; 0 for any */

    /* Kept by the list as it goes. */
    size_t count;
    int64_t last;
    int64_t next; /* 0 when nothing follows */
};

/* True when the item at `position` belongs on the page. Otherwise the page is full. */
static inline bool page_take(struct page *page, int64_t position)
{
    if (page->count == page->limit) {
        page->next = page->last;
        return false;
    }
    page->count++;
    page->last = position;
    return true;
}
