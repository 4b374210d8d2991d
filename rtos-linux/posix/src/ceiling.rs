//! Priority ceilings. A thread only writes its ceiling in its exchange, and the kernel applies it
//! if anything could preempt the thread. So a short critical section costs no trap.

use core::ffi::c_int;

use crate::libc::*;
use crate::task::check_room;
use crate::thread::Thread;

const SYS_SCHED_SETSCHEDULER: c_int = 156;

fn set_policy(policy: c_int, priority: c_int) -> Result {
    // SAFETY: the pointer is to a `struct sched_param`.
    checked(unsafe { syscall(SYS_SCHED_SETSCHEDULER, 0, policy, &raw const priority) }).map(drop)
}

impl Thread {
    /// The thread is about to lock a mutex that has this ceiling.
    pub fn add_ceiling(&self, ceiling: u32) -> Result {
        let count = self.ceilings.get(ceiling as usize).ok_or(EINVAL)?;
        if self.priority() == 0 && self.ceiling.get() == 0 {
            self.become_real_time(ceiling)?;
        }
        if self.priority() > ceiling {
            return Err(EINVAL);
        }
        count.set(count.get().checked_add(1).ok_or(EAGAIN)?);
        self.ceiling.update(|highest| highest.max(ceiling));
        self.standing().inspect(|standing| standing.ceiling.set(self.ceiling.get()));
        Ok(())
    }

    /// The thread has unlocked such a mutex, or has failed to lock it.
    pub fn remove_ceiling(&self, ceiling: u32) {
        self.ceilings[ceiling as usize].update(|count| count.saturating_sub(1));
        let held = &self.ceilings[..=self.ceiling.get() as usize];
        self.ceiling.set(held.iter().rposition(|count| count.get() != 0).unwrap_or(0) as u32);
        self.publish_ceiling();
        if self.ceiling.get() == 0
            && let Some(policy) = self.ordinary_policy.take()
        {
            let _is_always_allowed = set_policy(policy, 0);
            self.take_policy();
        }
    }

    pub fn publish_ceiling(&self) {
        if let Some(standing) = self.standing() {
            standing.ceiling.set(self.ceiling.get());
            if standing.applied_ceiling.get() > self.ceiling.get() {
                self.take_policy();
            }
        }
    }

    /// An ordinary thread has a task for as long as it has a ceiling.
    #[cold]
    fn become_real_time(&self, ceiling: u32) -> Result {
        self.take_policy();
        if self.priority() == 0 {
            setting_up(|| {
                check_room(ceiling, 1).map_err(|refusal| refusal.error)?;
                let policy = sched_getscheduler(0);
                set_policy(SCHED_FIFO, 1).map(|()| self.ordinary_policy.set(Some(policy)))
            })?;
            self.take_policy();
        }
        Ok(())
    }
}
