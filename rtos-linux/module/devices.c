// SPDX-License-Identifier: GPL-2.0
/*
 * Maps the board's registers where every address space has them. What ioremap()
 * makes, an older process gets by a page fault, which a task cannot take.
 *
 * It also claims the registers of the devices that the real-time stage drives.
 * Linux's drivers claim theirs as they bind, so whichever side is second fails.
 */
#include <linux/io.h>
#include <linux/ioport.h>
#include <linux/mm.h>

#include "devices.h"
#include "rust.h"

size_t zinux_device_pages;
static bool has_failed;

/* Four serial ports, four buses, and the units of pins. One with no name is free. */
static struct resource claims[16];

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

/* The innermost region that holds a claim, or NULL if a driver has that. An AMBA device has a region even with no driver. */
static struct resource *find_parent(struct resource *claim)
{
	struct resource *parent = &iomem_resource, *child = parent->child;

	while (child) {
		if (child->start > claim->start || child->end < claim->end) {
			child = child->sibling;
			continue;
		}
		if (child->flags & IORESOURCE_BUSY)
			return NULL;
		parent = child;
		child = parent->child;
	}
	return parent;
}

/* request_mem_region() may sleep, and a process's call must not. On one core, no preemption means no change to the tree. */
bool zinux_glue_take_registers(unsigned long physical, size_t bytes)
{
	struct resource *claim = claims, *parent;
	bool is_taken = false;

	preempt_disable();
	while (claim < claims + ARRAY_SIZE(claims) && claim->name)
		claim++;
	if (claim < claims + ARRAY_SIZE(claims)) {
		*claim = (struct resource){ physical, physical + bytes - 1, "zinux", IORESOURCE_MEM | IORESOURCE_BUSY };
		parent = find_parent(claim);
		is_taken = parent && !request_resource(parent, claim);
		if (!is_taken)
			claim->name = NULL;
	}
	preempt_enable();
	return is_taken;
}

static void give_back(struct resource *claim)
{
	if (claim->name)
		release_resource(claim);
	claim->name = NULL;
}

void zinux_glue_give_back_registers(unsigned long physical)
{
	for (size_t i = 0; i < ARRAY_SIZE(claims); i++)
		if (claims[i].start == physical)
			give_back(&claims[i]);
}

bool zinux_devices_are_mapped(void)
{
	return !has_failed;
}

void zinux_devices_unmap(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(claims); i++)
		give_back(&claims[i]);
	for (; zinux_device_pages; zinux_device_pages--)
		zinux_set_pte(lowest_page(), 0);
}
