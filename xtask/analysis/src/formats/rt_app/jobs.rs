//! Finds the job in a thread's loop: the events between two expiries of its timer.

use super::threads::{Event, Phase, Thread};
use crate::model::MAX_STEPS;
use crate::time::MAX_TIME;

/// What starts a thread's jobs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    /// A timer, or a reservation's period.
    Periodic { period: u64, deadline: u64 },
    /// The thread sleeps between rounds, so a round takes at least this long.
    Sleeping(u64),
    /// Other threads wake it.
    Woken,
    /// It runs for ever, and never gives up the processor.
    Busy,
    /// It goes through its events once, and ends.
    Once,
}

/// The one job that stands for all of a thread's.
pub struct Job<'a> {
    pub events: Vec<Event<'a>>,
    pub pace: Pace,
    /// When the first job is due.
    pub offset: u64,
    /// The thread has jobs of other shapes too.
    pub varies: bool,
    /// The thread stops after some number of jobs.
    pub ends: bool,
}

/// The threads that become tasks, each with its job.
pub type Threads<'a> = [(Thread<'a>, Job<'a>)];

/// Events, and the timer that ends them.
struct Round<'a> {
    events: Vec<Event<'a>>,
    deadline: u64,
    /// The time to the next round that has events. Timers with nothing between them add up.
    period: u64,
}

impl<'a> Job<'a> {
    /// Fails with the cause if the job is past a limit.
    pub fn of(thread: &Thread<'a>) -> Result<Self, String> {
        // Nothing after a phase that loops for ever is reached.
        let endless = thread.phases.iter().position(|phase| phase.loops.is_none());
        let phases = &thread.phases[..endless.map_or(thread.phases.len(), |index| index + 1)];
        let ends = endless.is_none() && thread.loops.is_some();
        let passes = if endless.is_some() { Some(1) } else { thread.loops };
        let mut job = match phases.iter().flat_map(|phase| &phase.events).any(is_timer) {
            true => Self::by_timer(phases, passes)?,
            false => Self::by_loop(thread, phases, passes)?,
        };
        job.offset = job.offset.saturating_add(thread.delay);
        job.ends = ends && job.pace != Pace::Once;
        let period = match job.pace {
            Pace::Periodic { period, .. } | Pace::Sleeping(period) => period,
            _ => 0,
        };
        match period.max(job.offset).max(time_in(&job.events)) {
            ..=MAX_TIME => Ok(job),
            _ => Err("its loop is longer than the limit of 10000 h".into()),
        }
    }

    fn by_timer(phases: &[Phase<'a>], passes: Option<u64>) -> Result<Self, String> {
        // Two times through any loop show every shape of job that the loop has.
        let twice = |loops: Option<u64>| loops.unwrap_or(2).min(2);
        let (mut rounds, mut open, mut offset) = (Vec::<Round<'_>>::new(), Vec::new(), 0u64);
        for phase in (0..twice(passes)).flat_map(|_| phases) {
            if !phase.events.iter().any(is_timer) {
                let only_sleeps = phase.events.iter().all(|it| matches!(it, Event::Sleep(_)));
                if only_sleeps && passes == Some(1) && rounds.is_empty() && open.is_empty() {
                    let loops = phase.loops.unwrap_or(1);
                    offset = offset.saturating_add(time_in(&phase.events).saturating_mul(loops));
                } else {
                    repeat(&mut open, &phase.events, phase.loops.unwrap_or(1))?;
                }
                continue;
            }
            let (times, scale) = match phase.events.iter().all(is_timer) {
                true if open.is_empty() => (1, phase.loops.unwrap_or(1)),
                _ => (twice(phase.loops), 1),
            };
            for event in (0..times).flat_map(|_| &phase.events) {
                let Event::Timer(period) = *event else {
                    repeat(&mut open, &[*event], 1)?;
                    continue;
                };
                if open.is_empty() {
                    let idle = rounds.last_mut().map_or(&mut offset, |round| &mut round.period);
                    *idle = idle.saturating_add(period.saturating_mul(scale));
                } else {
                    let events = std::mem::take(&mut open);
                    rounds.push(Round { events, deadline: period, period });
                }
            }
        }
        let least = |time: fn(&Round<'_>) -> u64| rounds.iter().map(time).min();
        let Some((period, deadline)) = least(|it| it.period).zip(least(|it| it.deadline)) else {
            return Ok(Self { events: open, pace: Pace::Once, offset, varies: false, ends: false });
        };
        // What follows the last timer of a thread that ends is a job too.
        let last = Some(&open).filter(|events| passes.is_some() && !events.is_empty());
        let shapes = rounds.iter().map(|round| &round.events).chain(last);
        let heaviest = shapes.clone().max_by_key(|events| (compute_in(events), events.len()));
        let events = heaviest.cloned().unwrap_or_default();
        let varies = shapes.clone().any(|other| *other != events)
            || rounds.iter().any(|round| round.deadline != deadline);
        Ok(Self { events, pace: Pace::Periodic { period, deadline }, offset, varies, ends: false })
    }

    /// With no timer, a job is one time through the innermost loop that holds all the events.
    fn by_loop(
        thread: &Thread<'a>,
        phases: &[Phase<'a>],
        passes: Option<u64>,
    ) -> Result<Self, String> {
        let (mut events, mut offset) = (Vec::new(), 0u64);
        let (repeats, varies) = match phases {
            [before @ .., last] if before.is_empty() || last.loops.is_none() => {
                repeat(&mut events, &last.events, 1)?;
                for phase in before {
                    let time = time_in(&phase.events).saturating_mul(phase.loops.unwrap_or(1));
                    offset = offset.saturating_add(time);
                }
                let works_before = before.iter().any(|phase| compute_in(&phase.events) > 0);
                (last.loops.zip(passes).map(|(a, b)| a.saturating_mul(b)), works_before)
            }
            _ => {
                for phase in phases {
                    repeat(&mut events, &phase.events, phase.loops.unwrap_or(1))?;
                }
                (passes, false)
            }
        };
        let has = |test: fn(&Event<'_>) -> bool| events.iter().any(test);
        let yields = events.last() == Some(&Event::Yield);
        let pace = match (repeats, thread.reservation) {
            (Some(..=1), _) => Pace::Once,
            _ if has(|event| matches!(event, Event::Wait { .. })) => Pace::Woken,
            _ if has(|event| matches!(event, Event::Sleep(_))) => Pace::Sleeping(time_in(&events)),
            // Under `SCHED_DEADLINE`, a yield waits for the next period.
            (_, Some(reservation)) if yields => {
                Pace::Periodic { period: reservation.period, deadline: reservation.period }
            }
            (None, _) => Pace::Busy,
            (Some(times), _) => {
                let once = std::mem::take(&mut events);
                repeat(&mut events, &once, times)?;
                Pace::Once
            }
        };
        // The pause at either end of the loop is the wait for the next job.
        if matches!(pace, Pace::Periodic { .. } | Pace::Sleeping(_)) {
            events.pop_if(|last| matches!(last, Event::Sleep(_) | Event::Yield));
            if let Some(&Event::Sleep(time)) = events.first() {
                offset = offset.saturating_add(time);
                events.remove(0);
            }
        }
        Ok(Self { events, pace, offset, varies, ends: false })
    }
}

fn is_timer(event: &Event<'_>) -> bool {
    matches!(event, Event::Timer(_))
}

pub fn compute_in(events: &[Event<'_>]) -> u64 {
    let time = |event: &Event<'_>| if let Event::Run(time) = event { *time } else { 0 };
    events.iter().map(time).fold(0, u64::saturating_add)
}

/// How long `events` take with the processor to themselves.
fn time_in(events: &[Event<'_>]) -> u64 {
    let time = |event: &Event<'_>| if let Event::Sleep(time) = event { *time } else { 0 };
    events.iter().map(time).fold(compute_in(events), u64::saturating_add)
}

/// Appends `events` so many times. A loop that only runs becomes one longer run.
fn repeat<'a>(job: &mut Vec<Event<'a>>, events: &[Event<'a>], times: u64) -> Result<(), String> {
    if events.is_empty() || times == 0 {
        return Ok(());
    }
    let run = [Event::Run(compute_in(events).saturating_mul(times))];
    let only_runs = events.iter().all(|event| matches!(event, Event::Run(_)));
    let (events, times) = if only_runs { (&run[..], 1) } else { (events, times) };
    if (events.len() as u64).saturating_mul(times) > (MAX_STEPS - job.len()) as u64 {
        return Err(too_many_steps());
    }
    job.extend((0..times).flat_map(|_| events));
    Ok(())
}

pub fn too_many_steps() -> String {
    format!("one job of it has too many steps: the limit is {MAX_STEPS}")
}
