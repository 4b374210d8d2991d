// SPDX-License-Identifier: GPL-2.0
/*
 * Maps the board's registers where every address space has them. What ioremap()
 * makes, an older process gets by a page fault, which a task cannot take.
 */
#include <linux/io.h>
#include <linux/mm.h>

#include "devices.h"
#include "rust.h"

size_t zinux_device_pages;
static bool has_failed;

static unsigned long lowest_page(void)
{
	return zinux_area + ZINUX_AREA_BYTES - zinux_device_pages * PAGE_SIZE;
}

/* Where the machine's own code mapped it at boot, if it did: only then is the answer the same twice. */
static void __iomem *find_static_mapping(unsigned long physical, size_t bytes)
{
	void __iomem *first = ioremap(physical, bytes), *second = ioremap(physical, bytes);

	if (first == second)
		return first;
	if (first)
		iounmap(first);
	if (second)
		iounmap(second);
	return NULL;
}

void __iomem *zinux_glue_map(unsigned long physical, size_t bytes)
{
	size_t i, pages = PFN_UP(offset_in_page(physical) + bytes);
	void __iomem *mapped = find_static_mapping(physical, bytes);

	if (mapped)
		return mapped;
	if (pages > ZINUX_SPARE_PAGES - zinux_device_pages) {
		has_failed = true;
		return NULL;
	}
	zinux_device_pages += pages;
	for (i = 0; i < pages; i++)
		zinux_set_pte(lowest_page() + i * PAGE_SIZE,
			      pte_val(pfn_pte(PHYS_PFN(physical) + i, pgprot_device(PAGE_KERNEL))));
	return (void __iomem *)lowest_page() + offset_in_page(physical);
}

bool zinux_devices_are_mapped(void)
{
	return !has_failed;
}

void zinux_devices_unmap(void)
{
	for (; zinux_device_pages; zinux_device_pages--)
		zinux_set_pte(lowest_page(), 0);
}
