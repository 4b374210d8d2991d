//! What the tool works out for a policy before a run: `csd`'s split, and `cyclic`'s table.
//!
//! Each has an allowance of its own and no overheads, so that `check` judges what `run` runs.

use std::cmp::Reverse;

use rtos_bounds::{Goal, Search};

use super::by_rank;
use super::model::{Model, Rank, TERMS, ranks};
use super::table::{self, NoTable, Table};
use crate::model::{Policy, TaskSet};

/// The table of `cyclic`.
pub fn cyclic_table(set: &TaskSet) -> Result<Table, NoTable> {
    table_within(set, &mut Search::new(Goal::Verdict, 0))
}

/// The longest period that `csd` ranks by deadline: that of the last task to need it. 0 is none.
pub fn csd_split(set: &TaskSet) -> u64 {
    split_within(set, &mut Search::new(Goal::Verdict, 0))
}

pub(super) fn table_within(set: &TaskSet, search: &mut Search) -> Result<Table, NoTable> {
    search.on_credit(TERMS / 4, |search| table::build(set, search))
}

pub(super) fn split_within(set: &TaskSet, search: &mut Search) -> u64 {
    let by_period = TaskSet { policy: Policy::Rm, ..set.clone() };
    search.on_credit(TERMS / 4, |search| {
        // What cannot be analysed has its best chance by deadline.
        let Ok(model) = Model::new(&by_period, 0, search) else { return u64::MAX };
        let ranks = ranks(&by_period, 0);
        let is_hard = |task: usize| !set.tasks[task].is_soft || set.tasks[task].server.is_some();
        let mut tasks = model.tasks_where(is_hard);
        tasks.sort_by_key(|task| Reverse(ranks[*task]));
        let needs_deadlines = |task: &usize| {
            let Rank::Fixed(period, _) = ranks[*task] else { return None };
            let finding = by_rank::finding(&model, &ranks, *task, search);
            (finding.schedulable != Some(true)).then_some(period)
        };
        tasks.iter().find_map(needs_deadlines).unwrap_or(0)
    })
}
