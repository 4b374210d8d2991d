//! Shares a set's tasks among devices, so that each device passes.

use rtos_bounds::{Goal, Search};

use super::analyse::{analyse, passes};
use super::model::TERMS;
use crate::model::{MAX_TASKS, TaskSet};

/// More devices than tasks are of no use.
pub const MAX_PROCESSORS: usize = MAX_TASKS;

/// Why there is no assignment.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unplaced {
    /// These tasks must share a device, and do not pass even with one to themselves.
    Group(Vec<usize>),
    /// These tasks must share a device, and are beyond the analysis.
    Unknown(Vec<usize>),
    /// Every assignment has a device that does not pass.
    NoRoom,
    /// There were too many assignments to try.
    GaveUp,
}

/// Tasks that name each other, or the same object or server, and so need one kernel.
struct Group {
    tasks: Vec<usize>,
    utilisation: f64,
}

struct Packing<'a> {
    set: &'a TaskSet,
    overhead: u64,
    search: Search,
    devices: Vec<Vec<usize>>,
}

/// Each device's tasks, in file order. A device that is not needed is left out.
pub fn partition(
    set: &TaskSet,
    devices: usize,
    overhead: u64,
) -> Result<Vec<Vec<usize>>, Unplaced> {
    let groups = groups(set);
    let search = Search::new(Goal::Verdict, 2 * TERMS);
    let mut packing = Packing { set, overhead, search, devices: balanced(&groups, devices) };
    let is_balanced = packing.devices.clone().iter().all(|tasks| packing.passes(tasks) == Ok(true));
    if !is_balanced {
        for group in &groups {
            if !packing.passes(&group.tasks)? {
                return Err(match analyse(&set.subset(&group.tasks), overhead).schedulable() {
                    Some(false) => Unplaced::Group(group.tasks.clone()),
                    _ => Unplaced::Unknown(group.tasks.clone()),
                });
            }
        }
        // The margin is for the rounding of floats.
        let is_overloaded = (0..set.tasks.len()).map(|task| hard_share(set, task)).sum::<f64>()
            > devices as f64 + 1e-9;
        packing.devices = vec![Vec::new(); devices];
        if is_overloaded || !packing.place(&groups)? {
            return Err(Unplaced::NoRoom);
        }
    }
    packing.devices.retain(|tasks| !tasks.is_empty());
    packing.devices.iter_mut().for_each(|tasks| tasks.sort_unstable());
    packing.devices.sort();
    Ok(packing.devices)
}

impl Packing<'_> {
    fn passes(&mut self, tasks: &[usize]) -> Result<bool, Unplaced> {
        let shares = tasks.iter().map(|task| hard_share(self.set, *task));
        self.search.spend(tasks.len() + self.set.objects.len() + 10).ok_or(Unplaced::GaveUp)?;
        if shares.sum::<f64>() > 1.0 + 1e-9 {
            return Ok(false);
        }
        passes(&self.set.subset(tasks), self.overhead, &mut self.search).ok_or(Unplaced::GaveUp)
    }

    /// First fit, which goes back on a choice that leaves no room for a later group.
    fn place(&mut self, groups: &[Group]) -> Result<bool, Unplaced> {
        let Some((group, rest)) = groups.split_first() else { return Ok(true) };
        for device in 0..self.devices.len() {
            let before = self.devices[device].len();
            self.devices[device].extend(&group.tasks);
            if self.passes(&self.devices[device].clone())? && self.place(rest)? {
                return Ok(true);
            }
            self.devices[device].truncate(before);
            if before == 0 {
                // One empty device is as good as the next.
                break;
            }
        }
        Ok(false)
    }
}

/// What a task must get for its device to pass.
fn hard_share(set: &TaskSet, task: usize) -> f64 {
    let own = &set.tasks[task];
    if own.is_soft || own.server.is_some() { 0.0 } else { own.utilisation() }
}

/// Each group on the device with the least load so far, which leaves all the most slack.
fn balanced(groups: &[Group], devices: usize) -> Vec<Vec<usize>> {
    let mut devices = vec![(0.0, Vec::new()); devices];
    for group in groups {
        let emptiest = devices
            .iter_mut()
            .min_by(|(a, of_a), (b, of_b)| f64::total_cmp(a, b).then(of_a.len().cmp(&of_b.len())));
        if let Some((load, tasks)) = emptiest {
            *load += group.utilisation;
            tasks.extend(&group.tasks);
        }
    }
    devices.into_iter().map(|(_, tasks)| tasks).collect()
}

/// The heaviest first.
fn groups(set: &TaskSet) -> Vec<Group> {
    let mut group_of: Vec<_> = (0..set.tasks.len()).collect();
    let mut first_user = vec![None; set.objects.len()];
    for (index, task) in set.tasks.iter().enumerate() {
        let named = task.steps.iter().copied().filter_map(|mut step| {
            let user = step.object_mut().map(|object| *first_user[*object].get_or_insert(index));
            user.or(step.task_mut().copied())
        });
        let on_server =
            task.server.and_then(|_| set.tasks.iter().position(|it| it.server == task.server));
        for other in named.chain(on_server).chain(task.after.iter().copied()) {
            let (old, new) = (group_of[index], group_of[other]);
            if old != new {
                group_of.iter_mut().filter(|group| **group == old).for_each(|group| *group = new);
            }
        }
    }
    let group = |label: usize| {
        let tasks: Vec<_> = (0..group_of.len()).filter(|task| group_of[*task] == label).collect();
        Group { utilisation: tasks.iter().map(|task| set.share_of(*task)).sum(), tasks }
    };
    let mut groups: Vec<_> =
        (0..group_of.len()).map(group).filter(|it| !it.tasks.is_empty()).collect();
    groups.sort_by(|a, b| b.utilisation.total_cmp(&a.utilisation));
    groups
}
