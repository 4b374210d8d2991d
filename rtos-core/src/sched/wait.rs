//! The one way to block, to wake and to time out.

use core::ptr;

use rtos_abi::trace::Kind;
use rtos_abi::{Error, FOREVER, NEVER, NO_WAIT, Timeout};

use super::schedule::NeedResched;
use super::state::{QueueCalls, Scheduler};
use super::task::{State, TaskRef, WaitQueue};
use crate::base::port::{Caller, Masked, Port, debug_assert_masked};
use crate::base::time::{Moment, Stage, instant_of};
use crate::base::{Result, is_same};

impl<P: Port> Scheduler<P> {
    /// Call this before any task can be in a wait queue, or need an update.
    #[inline(always)]
    pub fn use_queues(&self) {
        self.queue_calls.set(Some(&QueueCalls {
            on_timeout: Self::on_timeout,
            leave_queue: Self::leave_queue,
            update: Self::update,
            reap: Self::reap,
            step_for: Self::step_for,
            step_deferred_work: Self::step_deferred_work,
        }));
    }

    /// Begins a call that can wait.
    #[inline(always)]
    pub fn enter(&self, timeout: Timeout) -> Result<Masked<P>> {
        let masked = Masked::new();
        self.check_waiter(&masked, timeout)?;
        Ok(masked)
    }

    /// Refuses a caller that may not wait, even when there is no need to, so that the mistake shows
    /// the first time.
    #[inline(always)]
    pub fn check_waiter(&self, masked: &Masked<P>, timeout: Timeout) -> Result {
        if timeout != NO_WAIT {
            self.calling_task(masked)?;
        }
        Ok(())
    }

    /// The calling task, once it has been [checked](Self::check_waiter), unless it only tries.
    #[inline(always)]
    pub fn waiter(&self, timeout: Timeout) -> Result<TaskRef> {
        if timeout == NO_WAIT { Err(Error::Timeout) } else { Ok(self.current.get()) }
    }

    /// Has a caller that has been checked wait in a queue, and returns how that ended.
    /// This ends the call's masked section. Nobody touches the task's request after the wait.
    #[inline(always)]
    pub fn block(&self, masked: Masked<P>, queue: &'static WaitQueue, timeout: Timeout) -> Result {
        match timeout {
            FOREVER => self.wait_in(queue, masked, State::Waiting),
            NO_WAIT => Err(Error::Timeout),
            _ => self.block_with_timeout(queue, masked, timeout),
        }
    }

    #[inline(never)]
    fn block_with_timeout(
        &self,
        queue: &'static WaitQueue,
        masked: Masked<P>,
        timeout: Timeout,
    ) -> Result {
        self.set_timeout(self.current.get(), end_of::<P>(timeout)?);
        self.wait_in(queue, masked, State::WaitingWithTimeout)
    }

    /// The instant at which a wait that begins now gives up, unless that has come already.
    #[inline(always)]
    pub fn due_of(&self, timeout: Timeout) -> Result<u64> {
        if timeout == FOREVER { Ok(NEVER) } else { end_of::<P>(timeout) }
    }

    /// [`block`](Self::block), for a caller that had to know first that its time was not up.
    #[inline(always)]
    pub fn block_until(&self, masked: Masked<P>, queue: &'static WaitQueue, due: u64) -> Result {
        self.wait_in(queue, masked, self.state_for_wait(self.current.get(), due))
    }

    #[inline(never)]
    fn wait_in(&self, queue: &'static WaitQueue, _masked: Masked<P>, state: State) -> Result {
        debug_assert!(self.running_task().is_some() && !self.is_in_handler());
        let task = self.current.get();
        self.join_queue(task, queue, state);
        self.switch_away(task, || self.note_blocked(task, queue));
        task.outcome.get()
    }

    /// Puts any ready task in a queue. The caller must reschedule.
    #[cold]
    pub fn begin_wait(&self, task: TaskRef, queue: &'static WaitQueue, due: u64) {
        self.join_queue(task, queue, self.state_for_wait(task, due));
        self.note_blocked(task, queue);
    }

    /// Leaves the processor until the wait that the running task has begun ends, and says how it did.
    #[inline(always)]
    pub fn await_wake(&self, caller: Caller<P>, task: TaskRef) -> Result {
        self.reschedule(caller, NeedResched);
        task.outcome.get()
    }

    #[inline(always)]
    fn join_queue(&self, task: TaskRef, queue: &'static WaitQueue, state: State) {
        debug_assert_masked::<P>();
        debug_assert!(self.queue_calls.get().is_some());
        self.ready.remove(task);
        // The first to come stays ahead of its equals with any earlier number.
        if queue.is_empty() {
            queue.tasks.insert(task);
        } else {
            self.join_others(task, queue);
        }
        task.state.set(state);
        task.queue.set(queue);
    }

    /// Puts a task behind its equals, at once if the last task to come is one of them.
    #[cold]
    #[inline(never)]
    fn join_others(&self, task: TaskRef, queue: &WaitQueue) {
        self.number_arrival(task);
        let is_equal_waiter = |last: &TaskRef| {
            ptr::eq(last.priority(), task.priority()) && is_same(last.queue(), queue)
        };
        queue.tasks.insert_behind(task, queue.latest.replace(Some(task)).filter(is_equal_waiter));
    }

    /// Makes a task the latest to have come, to whichever queue it waits in next.
    #[inline(always)]
    pub fn number_arrival(&self, task: TaskRef) {
        task.arrival.set(self.next_in_sequence());
    }

    #[inline(always)]
    fn note_blocked(&self, task: TaskRef, queue: &WaitQueue) {
        self.tell_hooks_of_leaving(task);
        self.record(Kind::Blocked, task, queue.handle.get());
    }

    #[inline(always)]
    fn state_for_wait(&self, task: TaskRef, due: u64) -> State {
        if due == NEVER {
            return State::Waiting;
        }
        self.set_timeout(task, due);
        State::WaitingWithTimeout
    }

    /// Most timeouts never run out, so a wait that ends leaves its timer in the queue. That timer
    /// serves for the next wait too, unless it is due too late. If it fires early, it is moved then.
    #[inline(always)]
    fn set_timeout(&self, task: TaskRef, due: u64) {
        task.timeout_at.set(due);
        if due < task.timeout_timer.due() {
            self.queue_timeout(task);
        }
    }

    #[inline(never)]
    fn queue_timeout(&self, task: TaskRef) {
        let due = task.timeout_at.get();
        self.timers.set(&task.timeout_timer, Moment::new(due, Stage::Timeout, task.age()));
        self.fire_by(due);
    }

    /// A task's timeout timer has fired, perhaps for a wait that is long over.
    fn on_timeout(&self, task: TaskRef) {
        if task.has_timed_out(self.instant()) {
            let NeedResched = self.abort_wait(task, Error::Timeout);
        } else if task.state.get() == State::WaitingWithTimeout {
            self.queue_timeout(task);
        }
    }

    /// Ends the wait of a task in a queue, which has what it waited for, and reschedules. As the
    /// last step of a call, this also ends the call's masked section.
    #[inline(never)]
    pub fn hand_over(&self, task: TaskRef, masked: Masked<P>) -> Result {
        end_wait(task, Ok(()));
        self.make_ready(task, Kind::Woke);
        self.reschedule_inline(masked.caller());
        Ok(())
    }

    /// Ends the wait of a task in a queue, for a caller that has more to do before it reschedules.
    #[inline(never)]
    pub fn wake(&self, task: TaskRef, outcome: Result) -> NeedResched {
        end_wait(task, outcome);
        self.make_ready_out_of_line(task, Kind::Woke);
        NeedResched
    }

    /// Moves a waiter to another queue. It keeps its timeout, and its place among its equals.
    pub fn move_waiter(&self, task: TaskRef, queue: &'static WaitQueue) {
        debug_assert!(task.queue().is_some());
        task.queue.get().tasks.remove(task);
        task.queue.set(queue);
        queue.tasks.insert(task);
    }

    /// Ends a sleep, or a wait in a queue, with nothing to show for it.
    pub(super) fn abort_wait(&self, task: TaskRef, why: Error) -> NeedResched {
        self.withdraw(task, why);
        self.make_ready_out_of_line(task, Kind::Woke);
        NeedResched
    }

    /// Takes a task out of whichever queue its state puts it in. The caller gives it its next
    /// state. The object that the task waits on must not be busy.
    pub(super) fn withdraw(&self, task: TaskRef, why: Error) {
        match task.state.get() {
            State::Ready => self.make_unready(task),
            State::AwaitingRelease => self.cancel_wake(task),
            State::Sleeping => {
                self.cancel_wake(task);
                task.outcome.set(Err(why));
            }
            State::Waiting | State::WaitingWithTimeout => {
                self.queue_calls.get().inspect(|calls| (calls.leave_queue)(self, task, why));
            }
            State::Free | State::BeingCreated | State::Suspended | State::Dying => {}
        }
    }

    fn leave_queue(&self, task: TaskRef, why: Error) {
        end_wait(task, Err(why));
        self.queue_changed(task.queue.get());
    }

    /// A waiter has given up, or has a new priority. The queue's owner may lose or gain a boost by
    /// that, and the next waiter may be able to go on.
    pub(super) fn queue_changed(&self, queue: &WaitQueue) {
        if let Some(owner) = queue.owner.get() {
            self.request_update(owner);
        } else if let Some(object) = queue.object.get().filter(|it| it.waiters_changed()) {
            self.mark_busy(object);
        }
    }
}

#[inline(always)]
fn end_wait(task: TaskRef, outcome: Result) {
    debug_assert!(task.queue().is_some());
    task.queue.get().tasks.remove(task);
    task.outcome.set(outcome);
}

/// The instant at which a timeout that begins now runs out, unless it has already.
#[inline(always)]
fn end_of<P: Port>(timeout: Timeout) -> Result<u64> {
    let now = P::now();
    Some(instant_of(timeout, now)).filter(|due| *due > now).ok_or(Error::Timeout)
}
