//! How long a run is, and how long it may be.

use rtos_analysis::check::cyclic_table;
use rtos_analysis::{Policy, TaskSet};
use rtos_report::format_time;

use crate::project::Board;

const SECOND: u64 = 1_000_000_000;

/// The most steps and turns in one run, which bounds its time and its memory.
const MAX_STEPS: u64 = 5_000_000;
/// An emulated board runs at about the speed of a real one, or under load an eighth of it.
const MAX_EMULATED: u64 = 3600 * SECOND;
const MAX_EMULATED_UNASKED: u64 = 60 * SECOND;

/// When to stop, or why the set cannot run so long.
pub fn until_of(set: &TaskSet, board: &Board) -> Result<u64, String> {
    const ADVICE: &str = "say when to stop, with --until or `until`";
    let is_periodic =
        set.tasks.iter().any(|task| task.period.is_some() && task.arrivals.is_empty());
    let span = if is_periodic { "the hyperperiod" } else { "the set" };
    let until = match (set.until, set.default_until()) {
        (Some(until), _) => until,
        (None, None) => {
            return Err(format!("{span} is too long to run, over 500 years: {ADVICE}"));
        }
        (None, Some(until)) => {
            let too_slow = board.emulation.is_some() && until > MAX_EMULATED_UNASKED;
            if too_slow || steps_before(set, until) > MAX_STEPS {
                return Err(format!(
                    "{span} is too long to run, at {}: {ADVICE}",
                    format_time(until)
                ));
            }
            until
        }
    };
    match steps_before(set, until) {
        ..=MAX_STEPS => check_length(until, board),
        steps => Err(format!(
            "a run of {} has {steps} steps, and the limit is {MAX_STEPS}: give a shorter --until",
            format_time(until)
        )),
    }
}

/// Refuses a run that the emulator would take hours over.
pub fn check_length(until: u64, board: &Board) -> Result<u64, String> {
    if board.emulation.is_some() && until > MAX_EMULATED {
        return Err(format!(
            "{} is past the limit of 1 h on an emulated board: give a shorter --until",
            format_time(until)
        ));
    }
    Ok(until)
}

/// Each turn of round robin counts as a step. So does each budget that a server uses up, and each
/// slot in which a cyclic job gives way.
fn steps_before(set: &TaskSet, until: u64) -> u64 {
    let total = |per_job: &dyn Fn(&rtos_analysis::Task) -> u64| {
        set.tasks
            .iter()
            .map(|task| task.jobs_before(until).saturating_mul(per_job(task)))
            .fold(0, u64::saturating_add)
    };
    let busy = total(&rtos_analysis::Task::compute).min(until);
    let turns =
        set.quantum.filter(|_| set.policy == Policy::Rr).map_or(0, |quantum| busy / quantum);
    let budgets =
        total(&|task| set.server_of(task).map_or(0, |server| task.compute() / server.budget));
    let periods =
        set.servers.iter().map(|server| until / server.period).fold(0, u64::saturating_add);
    let table = (set.policy == Policy::Cyclic).then(|| cyclic_table(set).ok()).flatten();
    let parts = table.map_or(0, |table| {
        let parts = table.slots.iter().filter(|slot| slot.until_used.is_some()).count();
        until.div_ceil(table.cycle).saturating_mul(parts as u64)
    });
    total(&|task| task.steps.len() as u64)
        .saturating_add(parts)
        .saturating_add(turns)
        .saturating_add(budgets.min(periods))
}
