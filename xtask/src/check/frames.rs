//! A cyclic executive's table, for people.

use itertools::Itertools;
use rtos_analysis::TaskSet;
use rtos_analysis::check::Table;
use rtos_report::format_time;

use super::words::listed;

/// `--json` has the rest.
const SHOWN: usize = 24;

pub fn lines(set: &TaskSet, table: &Table) -> Vec<String> {
    let (count, frame) = (table.cycle / table.frame, format_time(table.frame));
    let plural = if count == 1 { "" } else { "s" };
    let mut lines = vec![format!("The table has {count} frame{plural} of {frame}.")];
    let slots = table.slots.iter().sorted_by_key(|slot| slot.start);
    for (index, (frame, slots)) in
        slots.chunk_by(|slot| slot.start / table.frame).into_iter().enumerate()
    {
        if index == SHOWN {
            lines.push("  --json has the other frames.".into());
            break;
        }
        let slots = slots
            .map(|slot| format!("{} for {}", set.tasks[slot.task].name, format_time(slot.time)));
        lines.push(format!("  At {}: {}.", format_time(frame * table.frame), listed(slots)));
    }
    lines
}
