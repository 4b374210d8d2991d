// SPDX-License-Identifier: GPL-2.0
/* Loads and unloads the apps' modules, and runs the functions that their tasks ask for. */
#define pr_fmt(fmt) "zinux: " fmt

#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/stringify.h>
#include <linux/workqueue.h>

#include "app.h"
#include "apps.h"
#include "calls.h"
#include "log.h"
#include "rust.h"
#include "shared.h"

#define MAX_PARAMETER_BYTES 1024

/*
 * A module has a slot from before its init function until after its exit. Slot 0 is zinux.ko's own.
 * A process's slot has a name, and zinux.ko for its module.
 */
static struct slot {
	struct module *module;
	char *parameters;
	/* The app whose policy ranks this one's tasks. */
	struct module *policy_owner;
	char process[TASK_COMM_LEN];
} slots[ZINUX_APPS];

DEFINE_MUTEX(zinux_apps_lock);

const char *zinux_glue_app_name(u8 app)
{
	if (app < ZINUX_APPS && slots[app].module == THIS_MODULE)
		return slots[app].process;
	return (app < ZINUX_APPS && slots[app].module ? slots[app].module : THIS_MODULE)->name;
}

/* 0 if there is none. */
static u8 slot_of(const struct module *module)
{
	u8 app = ZINUX_APPS - 1;

	while (app && slots[app].module != module)
		app--;
	return app;
}

/* Takes a module's parameters before Linux parses them, and finds that it declares none. */
static int take_slot(struct module *module)
{
	u8 app = slot_of(NULL);
	char *parameters;

	if (!app || strlen(module->args) > MAX_PARAMETER_BYTES) {
		pr_err("%s: the limits are %d apps, and %d bytes of parameters\n", module->name,
		       ZINUX_APPS - 1, MAX_PARAMETER_BYTES);
		return app ? -E2BIG : -ENOSPC;
	}
	parameters = kstrdup(module->args, GFP_KERNEL);
	if (!parameters)
		return -ENOMEM;
	slots[app] = (struct slot){ module, parameters };
	module->args[0] = 0;
	return 0;
}

static int watch_modules(struct notifier_block *block, unsigned long state, void *data)
{
	struct module *module = data;
	struct module_use *use;
	int error = 0;
	u8 app;

	mutex_lock(&zinux_apps_lock);
	app = slot_of(module);
	if (state == MODULE_STATE_COMING) {
		list_for_each_entry(use, &module->target_list, target_list)
			if (use->target == THIS_MODULE)
				error = take_slot(module);
	} else if (state == MODULE_STATE_GOING && app) {
		kfree(slots[app].parameters);
		slots[app] = (struct slot){ };
	}
	mutex_unlock(&zinux_apps_lock);
	return notifier_from_errno(error);
}

static struct notifier_block module_watcher = { .notifier_call = watch_modules };

static void end_app(u8 app)
{
	zinux_stalled(zinux_rust.apps.end(app));
	zinux_shared_remove(app);
	module_put(slots[app].policy_owner);
	slots[app].policy_owner = NULL;
}

static bool hold_policy(u8 app)
{
	u8 owner = zinux_rust.apps.policy_owner();

	if (owner && !try_module_get(slots[owner].module))
		return false;
	slots[app].policy_owner = owner ? slots[owner].module : NULL;
	return true;
}

bool zinux_apps_have_room(void)
{
	return slot_of(NULL);
}

int zinux_apps_begin_process(const char *name, int (*begin)(u8 app, void *data), void *data)
{
	u8 app = slot_of(NULL);
	int error;

	if (!app)
		return -ENOSPC;
	slots[app].module = THIS_MODULE;
	strscpy(slots[app].process, name, TASK_COMM_LEN);
	/* Its user chose the name, and /proc/zinux has it in a table. */
	for (char *letter = slots[app].process; *letter; letter++)
		if (*letter <= ' ' || *letter > '~')
			*letter = '_';
	error = hold_policy(app) ? begin(app, data) : -EBUSY;
	if (error)
		zinux_apps_end_process(app);
	return error;
}

void zinux_apps_end_process(u8 app)
{
	/* A kernel that has stopped has closed its trace, and runs nothing. */
	if (zinux_rust.views.is_stopped())
		module_put(slots[app].policy_owner);
	else
		end_app(app);
	slots[app] = (struct slot){ };
}

static int start_app(u8 app, int (*start)(void))
{
	struct slot *slot = &slots[app];
	int error;

	if (!hold_policy(app))
		return -EBUSY;
	error = zinux_stalled(zinux_rust.apps.start(app, slot->parameters, strlen(slot->parameters), start));
	if (error)
		end_app(app);
	return error;
}

int zinux_app_load(const struct zinux_app *app)
{
	static const char interface[] = ZINUX_INTERFACE_PREFIX __stringify(ZINUX_INTERFACE_VERSION);
	const char *name = "an app";
	int error, i;

	mutex_lock(&zinux_apps_lock);
	if (strcmp(app->interface, interface)) {
		/* Nothing else in the structure can be trusted. */
		for (i = 1; i < ZINUX_APPS; i++)
			if (slots[i].module && within_module((unsigned long)app, slots[i].module))
				name = slots[i].module->name;
		pr_err("%s was built for version %s of the call interface, and this is version %d: build it again\n",
		       name, app->interface + strlen(ZINUX_INTERFACE_PREFIX), ZINUX_INTERFACE_VERSION);
		error = -ENOEXEC;
	} else {
		zinux_debugger_notice((const void *[]){ app->module->name, app->sections });
		error = start_app(slot_of(app->module), app->start);
	}
	mutex_unlock(&zinux_apps_lock);
	/* So that whoever ran insmod finds the cause there already. */
	zinux_log_flush();
	return error;
}
EXPORT_SYMBOL_GPL(zinux_app_load);

void zinux_app_unload(const struct zinux_app *app)
{
	mutex_lock(&zinux_apps_lock);
	end_app(slot_of(app->module));
	mutex_unlock(&zinux_apps_lock);
	zinux_log_flush();
}
EXPORT_SYMBOL_GPL(zinux_app_unload);

static void run_functions(struct work_struct *work)
{
	bool has_run;

	do {
		mutex_lock(&zinux_apps_lock);
		has_run = zinux_rust.apps.run_function();
		/* It may have made calls unstalled, and left Linux owed interrupts. */
		local_irq_enable();
		mutex_unlock(&zinux_apps_lock);
		cond_resched();
	} while (has_run);
}
static DECLARE_WORK(function_work, run_functions);

void zinux_apps_run_functions(void)
{
	schedule_work(&function_work);
}

int zinux_apps_create(void)
{
	return register_module_notifier(&module_watcher);
}

void zinux_apps_remove(void)
{
	unregister_module_notifier(&module_watcher);
	cancel_work_sync(&function_work);
	zinux_shared_remove(0);
}
