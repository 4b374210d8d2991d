//! Some of a set's tasks, as a set of their own.

use crate::model::{Step, TaskSet};

impl TaskSet {
    /// The set of these tasks, in file order, and of the objects and servers that they use.
    ///
    /// # Panics
    /// If one names a task that is not among them.
    pub fn subset(&self, tasks: &[usize]) -> Self {
        let mut kept = tasks.to_vec();
        kept.sort_unstable();
        let mut tasks: Vec<_> = kept.iter().map(|task| self.tasks[*task].clone()).collect();
        let steps = tasks.iter_mut().flat_map(|task| &mut task.steps);
        let mut used: Vec<_> = steps.filter_map(|step| step.object_mut().copied()).collect();
        used.sort_unstable();
        used.dedup();
        let renumber = |index: Option<&mut usize>, kept: &[usize]| {
            if let Some(index) = index {
                *index = kept.binary_search(index).expect("a task names one that is left out");
            }
        };
        for step in tasks.iter_mut().flat_map(|task| &mut task.steps) {
            renumber(step.object_mut(), &used);
            renumber(step.task_mut(), &kept);
        }
        let mut served: Vec<_> = tasks.iter().filter_map(|task| task.server).collect();
        served.sort_unstable();
        served.dedup();
        for task in &mut tasks {
            renumber(task.server.as_mut(), &served);
            task.after.iter_mut().for_each(|before| renumber(Some(before), &kept));
        }
        let servers = served.iter().map(|server| self.servers[*server].clone()).collect();
        let objects = used.iter().map(|object| self.objects[*object].clone()).collect();
        Self { tasks, objects, servers, ..*self }
    }
}

impl Step {
    pub(crate) fn object_mut(&mut self) -> Option<&mut usize> {
        match self {
            Self::Wait(it, _) | Self::Signal(it) | Self::Lock(it, _) | Self::Unlock(it) => Some(it),
            Self::Send(it, ..) | Self::Receive(it, ..) | Self::Delete(it) => Some(it),
            _ => None,
        }
    }

    pub(crate) fn task_mut(&mut self) -> Option<&mut usize> {
        match self {
            Self::Kill(it) | Self::Suspend(it) | Self::Resume(it) | Self::Priority(it, _) => {
                Some(it)
            }
            _ => None,
        }
    }
}
