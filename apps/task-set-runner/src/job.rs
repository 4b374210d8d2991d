//! One job's way through its steps.

use rtos_api::prelude::*;
use rtos_api::time::Limit;

use crate::plan::{MAX_STEP_BYTES, PlannedJitter, PlannedStep, StepEnd, take};
use crate::registry::{MAILBOXES, MUTEXES, SEMAPHORES, TASKS};

/// What every send sends.
static ZEROS: [u8; MAX_STEP_BYTES] = [0; _];

/// Returns when the next job has been released.
pub fn run(mut steps: &'static [u8], jitter: PlannedJitter) {
    let task::Job { number: job, release: due, .. } = task::job();
    // The kernel releases each job when it is due, so the job itself sleeps through its delay.
    if jitter.most > 0 {
        let release = due + jitter.delay(job).nanos();
        if time::now() < release && task::sleep_until(release) == task::Outcome::JobDropped {
            return;
        }
    }
    let mut index = 0;
    while let Some(step) = take(&mut steps) {
        let mut bytes = 0;
        let result = perform(step, &mut bytes);
        // The kernel lets a dropped task go on from where it was, but a new job starts over.
        if task::job().number != job {
            return;
        }
        system::mark(StepEnd::new(index, result, bytes).expect("no step can end so").0);
        index += 1;
    }
    task::wait_next_period();
}

fn perform(step: PlannedStep, moved: &mut usize) -> Result<()> {
    let limit = |timeout: Option<u64>| {
        timeout.map_or(Limit::FOREVER, |time| Duration::from_ticks(time).into())
    };
    match step {
        PlannedStep::CompleteAt(total) => _ = task::complete_at(total.nanos()),
        PlannedStep::WorkUntil(total) => _ = task::work_until(total.nanos()),
        PlannedStep::Sleep(time) => _ = task::sleep(time.nanos()),
        PlannedStep::Yield => task::yield_now(),
        PlannedStep::Wait { semaphore, timeout } => {
            SEMAPHORES.get(semaphore)?.wait_within(limit(timeout))?
        }
        PlannedStep::Signal { semaphore } => SEMAPHORES.get(semaphore)?.signal()?,
        PlannedStep::Lock { mutex, timeout } => MUTEXES.get(mutex)?.lock_within(limit(timeout))?,
        PlannedStep::Unlock { mutex } => MUTEXES.get(mutex)?.unlock()?,
        PlannedStep::Send { mailbox, bytes, timeout } => {
            let data = ZEROS.get(..bytes as usize).ok_or(Error::BadArgument)?;
            let sent = MAILBOXES.get(mailbox)?.send_within(data, limit(timeout));
            *moved = sent.map_or_else(|unsent| unsent.sent, |()| data.len());
            sent?;
        }
        PlannedStep::Receive { mailbox, bytes, timeout } => {
            *moved = MAILBOXES.get(mailbox)?.discard_within(bytes as usize, limit(timeout))?;
        }
        PlannedStep::DeleteSemaphore(semaphore) => SEMAPHORES.get(semaphore)?.delete()?,
        PlannedStep::DeleteMutex(mutex) => MUTEXES.get(mutex)?.delete()?,
        PlannedStep::DeleteMailbox(mailbox) => MAILBOXES.get(mailbox)?.delete()?,
        PlannedStep::Kill { task } => TASKS.get(task)?.kill()?,
        PlannedStep::Suspend { task } => TASKS.get(task)?.suspend()?,
        PlannedStep::Resume { task } => TASKS.get(task)?.resume()?,
        PlannedStep::Priority { task, priority } => TASKS.get(task)?.set_priority(priority)?,
    }
    Ok(())
}
