//! What the [hooks](Hooks) may do to a task.

use crate::base::Result;
use crate::base::port::Port;
use crate::sched::priority::Key;
use crate::sched::state::{Hooks, Scheduler};
use crate::sched::task::flag::{ACCOUNTED, HOOKED};
use crate::sched::task::{Priority, Task, TaskRef};

impl Task {
    /// Its priority, if the policy ranks it job by job.
    pub fn job_priority(&self) -> &Priority {
        &self.job_priority
    }

    /// Puts back how a wait ended, after the hooks have had the task wait before it could read that.
    pub fn restore_outcome(&self, outcome: Result) {
        self.outcome.set(outcome);
    }
}

impl<P: Port> Scheduler<P> {
    /// Has the hooks hear from now on of any task that is [hooked](Self::hook).
    pub fn set_hooks(&self, hooks: &'static dyn Hooks<P>) {
        self.hooks.set(Some(hooks));
        self.use_queues();
        self.use_job_ranks();
    }

    /// Has the hooks hear of all that this task does.
    pub fn hook(&self, task: TaskRef) {
        if !task.has(ACCOUNTED) {
            self.charge_running(self.clock());
        }
        task.set(HOOKED | ACCOUNTED);
    }

    /// Has the hooks look at every job before it starts.
    pub fn check_job_starts(&self) {
        self.checks_job_starts.set(true);
    }

    /// Has the hooks say when a task that is being created is released.
    pub fn make_sporadic(&self, task: TaskRef) {
        task.job.is_sporadic.set(true);
    }

    /// Holds a ready task off the processor, or ends that. A held task still inherits, so it cannot
    /// keep a lock from a task that waits for it.
    pub fn set_held(&self, task: TaskRef, is_held: bool) {
        let held = self.this.get().ranks.held();
        self.set_base_priority(task, if is_held { held } else { task.assigned() });
    }

    /// Changes a task's dynamic priority. If the task is ready, that must then be updated.
    pub fn set_job_key(&self, task: TaskRef, key: Key) {
        self.ready.set_key(&task.job_priority, key);
    }

    /// Changes the dynamic priority of a task that is ready.
    pub fn rekey(&self, task: TaskRef, key: Key) {
        if task.job_priority.key() != key {
            self.set_job_key(task, key);
            self.update_priority(task);
        }
    }
}
