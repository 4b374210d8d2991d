//! What a task's steps come to: time, pauses and critical sections.

use std::num::NonZeroU64;

use fixedbitset::FixedBitSet;
use rtos_bounds::Jittered;

use crate::model::{Policy, Step, Task, TaskSet};
use crate::words::quoted;

/// Where a job takes or gives back a shared mutex.
#[derive(Clone)]
pub struct Edge {
    pub mutex: usize,
    pub is_lock: bool,
    /// The processor time that the job has used by then.
    pub used: u64,
}

#[derive(Clone, Default)]
pub struct Profile {
    /// Pauses and overheads count as compute. The blocking is only what the task declares.
    pub load: rtos_bounds::Task,
    pub jitter: u64,
    /// The task sleeps, or waits for a semaphore or a mailbox with a timeout.
    pub pauses: bool,
    /// An object that the task waits for with no timeout.
    pub awaited: Option<usize>,
    /// Some of its jobs arrive together, with no period to hold them apart.
    pub is_bursty: bool,
    /// A predecessor that may be released after the task is due.
    pub late_predecessor: Option<usize>,
    pub yields: bool,
    pub yields_holding: bool,
    /// The shared mutexes that it locks.
    pub mutexes: FixedBitSet,
    pub edges: Vec<Edge>,
    /// For each nested lock, the innermost mutex that the task holds and the one that it then locks.
    pub nestings: Vec<(usize, usize)>,
}

impl Profile {
    pub fn jittered(&self) -> Jittered {
        Jittered { task: self.load, jitter: self.jitter }
    }

    /// Fails with why the task puts the whole set beyond the analysis. Only `shared` mutexes count.
    pub fn new(
        set: &TaskSet,
        task: &Task,
        shared: &FixedBitSet,
        overhead: u64,
    ) -> Result<Self, String> {
        let refuse = |what: &str| Err(format!("{} {what}", quoted(&task.name)));
        let name = |object: usize| quoted(&set.objects[object].name);
        let mutexes = FixedBitSet::with_capacity(set.objects.len());
        let mut profile = Self { mutexes, jitter: task.jitter, ..Self::default() };
        // A job, and each of its calls, can cost a switch to it and a switch away.
        let switches = overhead.saturating_mul(2);
        // The delay within the jitter is one more call.
        let delay = if task.jitter > 0 { switches } else { 0 };
        let (mut used, mut held) = (switches.saturating_add(delay), Vec::new());
        for step in &task.steps {
            let holding = held.iter().copied().rfind(|mutex| shared.contains(*mutex));
            let time = match *step {
                Step::Run(time) => {
                    used = used.saturating_add(time);
                    continue;
                }
                Step::Sleep(time) => Some(time),
                Step::Wait(it, limit) | Step::Send(it, _, limit) | Step::Receive(it, _, limit) => {
                    profile.awaited = profile.awaited.or(limit.is_none().then_some(it));
                    (limit != Some(0)).then(|| limit.unwrap_or(0))
                }
                Step::Signal(_) => None,
                Step::Yield => {
                    profile.yields = true;
                    profile.yields_holding |= holding.is_some();
                    None
                }
                Step::Lock(mutex, _) if held.contains(&mutex) => {
                    return refuse(&format!("locks {}, which it holds already", name(mutex)));
                }
                Step::Lock(mutex, _) => {
                    held.push(mutex);
                    if shared.contains(mutex) {
                        profile.mutexes.insert(mutex);
                        profile.edges.push(Edge { mutex, is_lock: true, used });
                        profile.nestings.extend(holding.map(|outer| (outer, mutex)));
                    }
                    None
                }
                Step::Unlock(mutex) if !held.contains(&mutex) => {
                    return refuse(&format!("unlocks {}, which it does not hold", name(mutex)));
                }
                Step::Unlock(mutex) => {
                    held.retain(|other| *other != mutex);
                    let used = used.saturating_add(switches);
                    profile.edges.extend(shared[mutex].then_some(Edge {
                        mutex,
                        is_lock: false,
                        used,
                    }));
                    None
                }
                Step::Delete(object) => return refuse(&format!("deletes {}", name(object))),
                Step::Kill(_) => return refuse("kills a task"),
                Step::Suspend(_) | Step::Resume(_) => return refuse("suspends or resumes a task"),
                Step::Priority(..) => return refuse("changes a priority"),
            };
            if let Some((_, mutex)) = time.zip(holding) {
                return refuse(&format!("sleeps or waits while it holds {}", name(mutex)));
            }
            profile.pauses |= time.is_some();
            used = used.saturating_add(switches).saturating_add(time.unwrap_or(0));
        }
        if let Some(mutex) = held.first() {
            return refuse(&format!("ends a job without unlocking {}", name(*mutex)));
        }
        if let Some(mutex) = profile.mutexes.ones().next().filter(|_| task.server.is_some()) {
            return refuse(&format!(
                "shares {}, and may overrun its server's budget in it",
                name(mutex)
            ));
        }
        used = used.saturating_sub(task.compute() - task.demand());
        if set.policy == Policy::Llf {
            // Laxities come from the budget, and a job can give way once to each other.
            let unused = task.budget.unwrap_or(0).saturating_sub(task.demand());
            used = used
                .saturating_add(unused)
                .saturating_add(overhead.saturating_mul(set.tasks.len() as u64));
        }
        let is_irregular = |it: &Task| it.server.is_some() || !it.arrivals.is_empty();
        profile.late_predecessor = task.after.iter().copied().find(|before| {
            let before = &set.tasks[*before];
            is_irregular(before)
                || is_irregular(task)
                || before.offset + before.jitter > task.offset
        });
        let least_gap = task.arrivals.windows(2).map(|pair| pair[1] - pair[0]).min();
        profile.is_bursty = task.period.or(least_gap) == Some(0);
        // A job whose budget ends with a step is throttled only when it asks for more.
        let mut ends_of_steps = task.steps.iter().scan(0, |used: &mut u64, step| {
            *used = used.saturating_add(if let Step::Run(time) = step { *time } else { 0 });
            Some(*used)
        });
        let is_throttled_in_call =
            task.demand() < task.compute() && ends_of_steps.any(|used| used == task.demand());
        profile.load = rtos_bounds::Task {
            compute: used,
            period: task.period.or(least_gap).and_then(NonZeroU64::new),
            deadline: task.due_after(),
            blocking: task.blocking,
            ends_in_call: is_throttled_in_call
                || !matches!(task.steps.last(), Some(Step::Run(1..))),
        };
        Ok(profile)
    }
}
