// SPDX-License-Identifier: GPL-2.0
/* Maps the tasks' stacks, at the start of the patch's area. */
#include <linux/mm.h>
#include <asm/cacheflush.h>

#include "rust.h"
#include "stacks.h"

static LIST_HEAD(pages);
static bool has_failed;

/* ARMv5's caches are virtually tagged, so a page's lines must go before it is used by another address. */
static void flush_page(void *address)
{
	if (cache_is_vivt())
		__cpuc_flush_dcache_area(address, PAGE_SIZE);
}

void zinux_glue_map_stack_page(unsigned long offset)
{
	struct page *page = has_failed ? NULL : alloc_page(GFP_KERNEL);

	has_failed = !page;
	if (!page)
		return;
	set_page_private(page, zinux_area + offset);
	list_add(&page->lru, &pages);
	flush_page(page_address(page));
	zinux_set_pte(zinux_area + offset, pte_val(mk_pte(page, PAGE_KERNEL)));
}

/* The hardware has no entry for a page that Linux takes to be old. Either stage calls this. */
void zinux_glue_set_open(unsigned long page, bool is_open)
{
	u32 pte = zinux_get_pte(page);

	if (!!(pte & L_PTE_YOUNG) == is_open)
		return;
	if (!is_open)
		flush_page((void *)page);
	zinux_set_pte(page, pte ^ L_PTE_YOUNG);
}

bool zinux_stacks_are_mapped(void)
{
	return !has_failed;
}

void zinux_stacks_unmap(void)
{
	struct page *page, *next;

	list_for_each_entry_safe(page, next, &pages, lru) {
		zinux_glue_set_open(page_private(page), false);
		zinux_set_pte(page_private(page), 0);
		set_page_private(page, 0);
		list_del(&page->lru);
		__free_page(page);
	}
}
