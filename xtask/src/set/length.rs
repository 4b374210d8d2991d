//! How long a run is, and how long it may be.

use rtos_analysis::{DEFAULT_QUANTUM, TaskSet};
use rtos_report::format_time;

use super::room::Room;
use super::size::{Size, Sizes};
use crate::project::Board;

const SECOND: u64 = 1_000_000_000;

/// The most steps and time slices in one run, which bounds how long the host takes over it.
const MAX_STEPS: u64 = 5_000_000;
/// An emulated board runs at about the speed of a real one, or under load an eighth of it.
const MAX_EMULATED: u64 = 3600 * SECOND;
const MAX_EMULATED_UNASKED: u64 = 60 * SECOND;

/// When to stop. Fails if the set cannot run so long, with the cause and a length that would do.
pub fn until_of(set: &TaskSet, board: &Board, room: &Room) -> Result<u64, String> {
    let sizes = Sizes::of(set);
    let longest = match (&board.emulation, set.until) {
        (Some(_), None) => MAX_EMULATED_UNASKED,
        _ => u64::MAX,
    };
    let is_periodic =
        set.tasks.iter().any(|task| task.period.is_some() && task.arrivals.is_empty());
    let span = if is_periodic { "the hyperperiod" } else { "the set" };
    let judge = |until: u64| {
        let (size, length) = (sizes.at(until), format_time(until));
        let Size { steps, slices, .. } = size;
        let is_too_many = steps.saturating_add(slices) > MAX_STEPS;
        if is_too_many && slices > steps {
            let quantum = format_time(set.quantum.unwrap_or(DEFAULT_QUANTUM));
            Err(format!(
                "a quantum of {quantum} makes {slices} turns in {length}, and the limit is \
                 {MAX_STEPS} turns and steps, so the run needs a longer `quantum` or an earlier end"
            ))
        } else if set.until.is_none() && (is_too_many || until > longest) {
            Err(format!("{span} is too long to run, at {length}"))
        } else if is_too_many {
            Err(format!(
                "a run of {length} has {} steps, and the limit is {MAX_STEPS}",
                steps.saturating_add(slices)
            ))
        } else {
            check_emulated(until, board)?;
            room.check(size).map_err(|cause| format!("a run of {length} {cause}"))?;
            Ok(until)
        }
    };
    let wanted = set.until.or_else(|| set.default_until());
    let too_long = || Err(format!("{span} is too long to run, over 500 years"));
    wanted.map_or_else(too_long, judge).map_err(|cause| {
        let limit = set.until.unwrap_or_else(|| enough_to_see(set));
        match round_times()
            .take_while(|(time, _)| *time <= limit)
            .filter(|(time, _)| judge(*time).is_ok())
            .last()
        {
            Some((_, text)) => format!("{cause}: try --until {text}"),
            None => cause,
        }
    })
}

/// Refuses a run of an app that the emulator would take hours over.
pub fn check_length(until: u64, board: &Board) -> Result<u64, String> {
    check_emulated(until, board).map_err(|cause| format!("{cause}: give a shorter --until"))
}

fn check_emulated(until: u64, board: &Board) -> Result<u64, String> {
    if board.emulation.is_some() && until > MAX_EMULATED {
        return Err(format!(
            "{} is past the limit of 1 h on an emulated board",
            format_time(until)
        ));
    }
    Ok(until)
}

/// Long enough for many jobs of every task, even once it is rounded down.
fn enough_to_see(set: &TaskSet) -> u64 {
    let end = |task: &rtos_analysis::Task| {
        let first = task.arrivals.first().copied().unwrap_or(task.offset);
        task.period.unwrap_or(task.compute()).saturating_mul(20).saturating_add(3 * first)
    };
    set.tasks.iter().map(end).max().unwrap_or(0)
}

/// 1, 2 and 5 times each power of ten, in nanoseconds and as `--until` takes them.
fn round_times() -> impl Iterator<Item = (u64, String)> {
    (0..16u32).flat_map(|power| {
        [1, 2, 5].map(|digit| {
            let (time, unit) = (digit * 10u64.pow(power), (power / 3).min(3));
            (
                time,
                format!("{}{}", time / 1000u64.pow(unit), ["ns", "us", "ms", "s"][unit as usize]),
            )
        })
    })
}
