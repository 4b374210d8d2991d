// SPDX-License-Identifier: GPL-2.0
/*
 * /dev/zinux. To open it makes the process an app, and to map it makes the
 * calling thread one of that app's. A read returns once the app has no task.
 */
#include <linux/capability.h>
#include <linux/cred.h>
#include <linux/fs.h>
#include <linux/miscdevice.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/pagemap.h>
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/workqueue.h>

#include "apps.h"
#include "log.h"
#include "posix.h"
#include "processes.h"
#include "threads.h"

static DECLARE_WAIT_QUEUE_HEAD(readers);

static struct zinux_allowance allowance = { .priority = 16, .budget_us = 2500, .period_us = 10000 };
module_param_named(user_priority, allowance.priority, uint, 0644);
MODULE_PARM_DESC(user_priority, "the most urgent priority of a process without CAP_SYS_NICE");
module_param_named(user_budget_us, allowance.budget_us, uint, 0644);
MODULE_PARM_DESC(user_budget_us, "the processor time that all processes without CAP_SYS_NICE have together, in each period");
module_param_named(user_period_us, allowance.period_us, uint, 0644);
MODULE_PARM_DESC(user_period_us, "the period of user_budget_us");

static int begin_process(u8 app, void *data)
{
	struct process *process = data;

	process->shared.app = app;
	return zinux_stalled(zinux_rust.processes.begin(&process->shared, &allowance));
}

/* Needs zinux_apps_lock. A child that still has the file keeps no more than the records. */
static void wind_up(struct process *process)
{
	if (process->has_app && (!process->is_open || (process->threads && !process->living))) {
		process->has_app = false;
		zinux_apps_end_process(process->shared.app);
		zinux_stalled(zinux_rust.processes.ended(&process->shared));
	}
	if (process->is_open || process->living)
		return;
	local_irq_disable();
	list_del(&process->link);
	local_irq_enable();
	zinux_threads_free(process);
	mmdrop(process->mm);
	kfree(process);
}

static void reap(struct work_struct *work)
{
	struct process *process, *next;

	mutex_lock(&zinux_apps_lock);
	list_for_each_entry_safe(process, next, &zinux_processes, link)
		wind_up(process);
	mutex_unlock(&zinux_apps_lock);
}
static DECLARE_WORK(reap_work, reap);

void zinux_processes_wake(void)
{
	zinux_threads_wake();
	zinux_posix_wake();
	wake_up(&readers);
}

/*
 * mlockall only reads a shared page, and on ARM the first write to it still faults. The process
 * cannot write to it for this, since that could undo a real-time task's store.
 */
static void dirty_shared_pages(struct mm_struct *mm)
{
	unsigned long start, end = 0, flags;
	struct vm_area_struct *vma;

	while (!fatal_signal_pending(current)) {
		mmap_read_lock(mm);
		vma = find_vma(mm, end);
		if (!vma) {
			mmap_read_unlock(mm);
			return;
		}
		start = vma->vm_start;
		end = vma->vm_end;
		flags = vma->vm_flags & (VM_SHARED | VM_WRITE | VM_IO | VM_PFNMAP);
		mmap_read_unlock(mm);
		if (flags == (VM_SHARED | VM_WRITE))
			fault_in_safe_writeable((const char __user *)start, end - start);
	}
}

static int open_process(struct inode *inode, struct file *file)
{
	bool is_trusted = capable(CAP_SYS_NICE);
	struct process *process;
	int error;

	if (THIS_MODULE->state != MODULE_STATE_LIVE)
		return -ENXIO;
	if (!current->mm || (!is_trusted && !in_group_p(inode->i_gid)))
		return -EPERM;
	dirty_shared_pages(current->mm);
	process = kzalloc(sizeof(*process), GFP_KERNEL);
	if (!process)
		return -ENOMEM;
	process->shared.table = virt_to_phys(current->mm->pgd);
	process->shared.realm = is_trusted ? 0 : __kuid_val(current_euid()) + 1;
	process->mm = current->mm;
	process->has_app = process->is_open = true;

	/* A process that has just died may still have the last slot, or a name that the new one wants. */
	flush_work(&reap_work);
	mutex_lock(&zinux_apps_lock);
	error = zinux_apps_begin_process(current->comm, begin_process, process);
	if (error) {
		kfree(process);
	} else {
		mmgrab(process->mm);
		local_irq_disable();
		list_add(&process->link, &zinux_processes);
		local_irq_enable();
		file->private_data = process;
	}
	mutex_unlock(&zinux_apps_lock);
	return error;
}

static int release_process(struct inode *inode, struct file *file)
{
	struct process *process = file->private_data;

	mutex_lock(&zinux_apps_lock);
	process->is_open = false;
	wind_up(process);
	mutex_unlock(&zinux_apps_lock);
	zinux_log_flush();
	return 0;
}

/* Linux holds the lock on the address space, so two threads cannot be here at once. */
static int map_process(struct file *file, struct vm_area_struct *vma)
{
	struct process *process = file->private_data;

	return current->mm == process->mm ? zinux_thread_add(process, vma) : -EPERM;
}

static ssize_t read_process(struct file *file, char __user *to, size_t bytes, loff_t *offset)
{
	struct process *process = file->private_data;

	return wait_event_interruptible(readers, !process->has_app || zinux_rust.processes.is_over(&process->shared));
}

static const struct file_operations operations = {
	.owner = THIS_MODULE,
	.open = open_process,
	.release = release_process,
	.mmap = map_process,
	.read = read_process,
};

/* Anyone may try to open it, so that CAP_SYS_NICE is enough without the group. */
static struct miscdevice device = { MISC_DYNAMIC_MINOR, "zinux", &operations, .mode = 0666 };

int zinux_processes_create(void)
{
	int error = zinux_threads_watch(&reap_work);

	if (error)
		return error;
	zinux_posix_begin();
	error = misc_register(&device);
	if (error) {
		zinux_posix_end();
		zinux_threads_unwatch();
	}
	return error;
}

/* No process is left by now, since each open file and each living thread holds the module. */
void zinux_processes_remove(void)
{
	misc_deregister(&device);
	zinux_threads_unwatch();
	flush_work(&reap_work);
	zinux_posix_end();
}
