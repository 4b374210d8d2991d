// SPDX-License-Identifier: GPL-2.0
/*
 * /dev/rtshm/NAME
 *
 * ARMv5's caches are virtually tagged, so two cached addresses of one page
 * would each keep lines of their own. Tasks and processes therefore both map
 * these pages uncached, and nothing uses their address in the linear map.
 * ARMv7's are physically tagged. There every mapping is cached, as the linear
 * map is, since mappings that differ lose coherence (DDI 0406C, A3.5.7).
 */
#include <linux/fs.h>
#include <linux/kref.h>
#include <linux/miscdevice.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <asm/cacheflush.h>

#include "devices.h"
#include "rust.h"
#include "shared.h"
#include "stacks.h"

#define AREA_PAGES (ZINUX_SPARE_PAGES - zinux_device_pages)

/* Its app holds it, and so does each open file, and through that each mapping. */
struct shared {
	struct kref users;
	struct list_head link;
	struct miscdevice device;
	char name[48], node[48];
	u8 app;
	size_t bytes, first_page, pages;
	struct page *memory[];
};

static LIST_HEAD(all);
static DECLARE_BITMAP(used_pages, ZINUX_SPARE_PAGES);
static DEFINE_MUTEX(area_lock);

static unsigned long address_of(const struct shared *shared, size_t page)
{
	return zinux_area + ZINUX_STACK_AREA_BYTES + (shared->first_page + page) * PAGE_SIZE;
}

static pgprot_t coherent(pgprot_t protection)
{
	return cache_is_vivt() ? pgprot_noncached(protection) : protection;
}

static void free_shared(struct kref *users)
{
	struct shared *shared = container_of(users, struct shared, users);
	size_t i;

	for (i = 0; i < shared->pages && shared->memory[i]; i++) {
		zinux_set_pte(address_of(shared, i), 0);
		__free_page(shared->memory[i]);
	}
	mutex_lock(&area_lock);
	bitmap_clear(used_pages, shared->first_page, shared->pages);
	mutex_unlock(&area_lock);
	kfree(shared);
}

void *zinux_shared_address(const struct shared *shared)
{
	return (void *)address_of(shared, 0);
}

void zinux_shared_put(struct shared *shared)
{
	kref_put(&shared->users, free_shared);
}

static struct shared *shared_of(struct file *file)
{
	return container_of(file->private_data, struct shared, device);
}

static int open_shared(struct inode *inode, struct file *file)
{
	kref_get(&shared_of(file)->users);
	return 0;
}

static int release_shared(struct inode *inode, struct file *file)
{
	zinux_shared_put(shared_of(file));
	return 0;
}

static ssize_t read_shared(struct file *file, char __user *to, size_t bytes, loff_t *offset)
{
	struct shared *shared = shared_of(file);

	return simple_read_from_buffer(to, bytes, offset, (void *)address_of(shared, 0), shared->bytes);
}

static ssize_t write_shared(struct file *file, const char __user *from, size_t bytes, loff_t *offset)
{
	struct shared *shared = shared_of(file);

	if (bytes && *offset >= shared->bytes)
		return -ENOSPC;
	return simple_write_to_buffer((void *)address_of(shared, 0), shared->bytes, offset, from, bytes);
}

static loff_t seek_shared(struct file *file, loff_t offset, int whence)
{
	return fixed_size_llseek(file, offset, whence, shared_of(file)->bytes);
}

int zinux_shared_map(const struct shared *shared, struct vm_area_struct *vma)
{
	size_t i;
	int error = 0;

	if (!(vma->vm_flags & VM_MAYSHARE) || vma->vm_pgoff > shared->pages ||
	    vma_pages(vma) > shared->pages - vma->vm_pgoff)
		return -EINVAL;
	vma->vm_page_prot = coherent(vma->vm_page_prot);
	for (i = 0; i < vma_pages(vma) && !error; i++)
		error = remap_pfn_range(vma, vma->vm_start + i * PAGE_SIZE,
					page_to_pfn(shared->memory[vma->vm_pgoff + i]), PAGE_SIZE,
					vma->vm_page_prot);
	return error;
}

static int map_shared(struct file *file, struct vm_area_struct *vma)
{
	return zinux_shared_map(shared_of(file), vma);
}

static const struct file_operations operations = {
	.owner = THIS_MODULE,
	.open = open_shared,
	.release = release_shared,
	.read = read_shared,
	.write = write_shared,
	.llseek = seek_shared,
	.mmap = map_shared,
};

static bool fill(struct shared *shared, size_t pages)
{
	size_t i;

	mutex_lock(&area_lock);
	shared->first_page = bitmap_find_next_zero_area(used_pages, AREA_PAGES, 0, pages, 0);
	if (shared->first_page < AREA_PAGES) {
		shared->pages = pages;
		bitmap_set(used_pages, shared->first_page, pages);
	} else {
		shared->first_page = 0;
	}
	mutex_unlock(&area_lock);

	for (i = 0; i < shared->pages; i++) {
		struct page *page = shared->memory[i] = alloc_page(GFP_KERNEL | __GFP_ZERO);

		if (!page)
			return false;
		__cpuc_flush_dcache_area(page_address(page), PAGE_SIZE);
		zinux_set_pte(address_of(shared, i), pte_val(mk_pte(page, coherent(PAGE_KERNEL))));
	}
	return shared->pages;
}

struct shared *zinux_shared_make(size_t bytes)
{
	size_t pages = DIV_ROUND_UP(bytes, PAGE_SIZE);
	struct shared *shared = kzalloc(struct_size(shared, memory, pages), GFP_KERNEL);

	if (!shared)
		return NULL;
	kref_init(&shared->users);
	shared->bytes = bytes;
	if (fill(shared, pages))
		return shared;
	zinux_shared_put(shared);
	return NULL;
}

static void *create(const char *name, int name_bytes, size_t bytes, u8 app)
{
	struct shared *other, *shared = zinux_shared_make(bytes);
	int error = 0;

	if (!shared)
		return ERR_PTR(-ENOMEM);
	shared->app = app;
	snprintf(shared->name, sizeof(shared->name), "rtshm-%.*s", name_bytes, name);
	snprintf(shared->node, sizeof(shared->node), "rtshm/%.*s", name_bytes, name);
	shared->device = (struct miscdevice){ MISC_DYNAMIC_MINOR, shared->name, &operations,
					      .nodename = shared->node };
	list_for_each_entry(other, &all, link)
		if (!strcmp(other->name, shared->name))
			error = -EBUSY;
	if (!error && misc_register(&shared->device))
		error = -ENOMEM;
	if (error) {
		zinux_shared_put(shared);
		return ERR_PTR(error);
	}
	list_add(&shared->link, &all);
	return zinux_shared_address(shared);
}

/* From a start function, which runs stalled in a process that holds zinux_apps_lock. */
void *zinux_glue_share(const char *name, int name_bytes, size_t bytes, u8 app)
{
	void *memory;

	local_irq_enable();
	memory = create(name, name_bytes, bytes, app);
	local_irq_disable();
	return memory;
}

void zinux_shared_remove(u8 app)
{
	struct shared *shared, *next;

	list_for_each_entry_safe(shared, next, &all, link) {
		if (shared->app != app)
			continue;
		list_del(&shared->link);
		misc_deregister(&shared->device);
		zinux_shared_put(shared);
	}
}
