//! The one way to block, to time out and to wake.

use rtos_abi::{ABSOLUTE, Error, FOREVER, Handle, NEVER, NO_WAIT, Timeout};

use crate::dispatch::Changed;
use crate::object::ObjectRef;
use crate::port::{Caller, Masked, let_interrupts_in};
use crate::queue::waiters::{QueueRef, WaitQueue};
use crate::task::{State, TaskRef, same};
use crate::trace::Kind;
use crate::{Kernel, Port, Result};

/// A task that is about to wait, and until when.
#[derive(Clone, Copy)]
pub(crate) struct Waiter {
    pub task: TaskRef,
    /// The clock's reading and the instant to give up, unless it waits for ever.
    pub times: Option<(u64, u64)>,
}

/// The instant that a timeout stands for.
#[inline(always)]
pub(crate) fn instant_of(timeout: Timeout, now: u64) -> u64 {
    match timeout {
        FOREVER => NEVER,
        ..ABSOLUTE => now.saturating_add(timeout),
        _ => timeout - ABSOLUTE,
    }
}

impl<P: Port> Kernel<P> {
    /// Begins a call that can wait. Who may not is refused even when there is no need to wait, so
    /// that the mistake shows the first time.
    #[inline(always)]
    pub(crate) fn enter(&self, timeout: Timeout) -> Result<Masked<P>> {
        let masked = Masked::new();
        if self.may_wait(&masked, timeout) { Ok(masked) } else { Err(Error::WrongContext) }
    }

    #[inline(always)]
    pub(crate) fn may_wait(&self, masked: &Masked<P>, timeout: Timeout) -> bool {
        timeout == NO_WAIT || self.caller(masked).is_ok()
    }

    /// The caller of [`enter`](Self::enter), unless its time has run out already.
    #[inline(always)]
    pub(crate) fn waiter(&self, timeout: Timeout) -> Result<Waiter> {
        let task = self.running.get().filter(|_| timeout != NO_WAIT).ok_or(Error::Timeout)?;
        if timeout == FOREVER {
            return Ok(Waiter { task, times: None });
        }
        let now = self.clock();
        let due = instant_of(timeout, now);
        if due > now { Ok(Waiter { task, times: Some((now, due)) }) } else { Err(Error::Timeout) }
    }

    /// Waits in one of an object's queues.
    #[inline(never)]
    pub(crate) fn wait_on(&self, waiter: Waiter, object: ObjectRef, queue: QueueRef) -> Result {
        self.join_queue_of(waiter.task, object, queue);
        self.block(waiter)
    }

    #[inline(always)]
    pub(crate) fn join_queue_of(&self, task: TaskRef, object: ObjectRef, queue: QueueRef) {
        task.object.set(Some(object));
        self.join_queue(task, queue, object.header.handle.get());
    }

    /// Puts the running task in a queue. `awaited` tells the trace what it waits for.
    pub(crate) fn join_queue(&self, task: TaskRef, queue: QueueRef, awaited: Handle) {
        self.begin_wait(task, awaited);
        task.arrival.set(self.next_number());
        queue.insert(task);
    }

    #[inline(always)]
    pub(crate) fn begin_wait(&self, task: TaskRef, awaited: Handle) {
        self.make_unready(task);
        task.state.set(State::Waiting);
        self.record(Kind::Blocked, Some(task), awaited);
    }

    /// Leaves the processor until the wait that has been begun ends, and says how it did.
    #[inline(always)]
    pub(crate) fn block(&self, Waiter { task, times }: Waiter) -> Result {
        if let Some((now, due)) = times {
            return self.block_until(task, due, now);
        }
        self.reschedule(Caller::TASK, Changed);
        task.outcome.get()
    }

    #[inline(never)]
    pub(crate) fn block_until(&self, task: TaskRef, due: u64, now: u64) -> Result {
        self.wake_at(task, due, now);
        if !self.is_plain() || due <= now {
            self.settle_call(now);
        } else {
            self.fire_by(due);
            self.run_first();
        }
        task.outcome.get()
    }

    /// Ends the wait of a queue's first task, which has what it waited for, and reschedules.
    #[inline(always)]
    pub(crate) fn serve(&self, caller: Caller, queue: &WaitQueue, task: TaskRef) {
        match self.short_way_from_queue(task) {
            Some(ring) => {
                self.unqueue_shortly(queue, task);
                self.join_shortly(caller, task, ring);
            }
            None => self.serve_fully(caller, task),
        }
    }

    #[cold]
    #[inline(never)]
    pub(crate) fn serve_fully(&self, caller: Caller, task: TaskRef) {
        self.reschedule(caller, self.end_wait(task, Ok(())));
    }

    /// Ends a wait for the reason that the task was waiting, or because its object is gone.
    pub(crate) fn end_wait(&self, task: TaskRef, outcome: Result) -> Changed {
        self.leave_wait(task, outcome);
        self.record(Kind::Woke, Some(task), 0);
        self.make_ready(task);
        Changed
    }

    /// Takes a waiter out of its queue with nothing to show for it. Its object must not be busy.
    /// The owner may lose a boost by this, and the next waiter may be able to go on.
    pub(crate) fn give_up_wait(&self, task: TaskRef, why: Error) {
        let (queue, object) = (task.queue.get(), task.object.get());
        self.leave_wait(task, Err(why));
        self.queue_changed(queue, object);
    }

    pub(crate) fn queue_changed(&self, queue: Option<QueueRef>, object: Option<ObjectRef>) {
        match (queue.and_then(|queue| queue.owner.get()), object) {
            (Some(owner), _) => self.ask_for_review(owner),
            (None, Some(object)) if object.header.has_waiters() => self.disturb(object),
            _ => {}
        }
    }

    pub(crate) fn leave_wait(&self, task: TaskRef, outcome: Result) {
        if let Some(queue) = task.queue.get() {
            queue.remove(task);
        }
        self.cancel_timer(task);
        task.object.set(None);
        task.outcome.set(outcome);
    }

    /// Refuses to let the running task wait for `owner` if `owner` waits for it, at any remove.
    /// No task runs during the walk, so the chain can only get shorter.
    #[inline(always)]
    pub(crate) fn refuse_deadlock(&self, task: TaskRef, owner: TaskRef) -> Result {
        if same(Some(owner), Some(task))
            || (owner.queue.get().is_some() && self.leads_to(owner, task))
        {
            return Err(Error::Deadlock);
        }
        Ok(())
    }

    #[cold]
    fn leads_to(&self, mut link: TaskRef, task: TaskRef) -> bool {
        self.hold_switches();
        while let Some(next) = link.queue.get().and_then(|queue| queue.owner.get()) {
            link = next;
            let_interrupts_in::<P>();
        }
        self.settling.set(false);
        same(Some(link), Some(task))
    }

    /// Fails a call that may have let interrupts in with switching held off.
    #[cold]
    pub(crate) fn fail<T>(&self, error: Error) -> Result<T> {
        if self.is_unsettled() {
            self.reschedule(Caller::TASK, Changed);
        }
        Err(error)
    }
}
