//! A task set as TOML, which reads back as the same set.

use crate::model::{ObjectKind, OnMiss, OnOverrun, Step, Task, TaskSet};

impl TaskSet {
    /// The text of a file that holds this set.
    pub fn to_toml(&self) -> String {
        let mut text = line("policy", self.policy.to_string());
        text += &time_lines(&[("until", self.until), ("quantum", self.quantum)]);
        text.extend((self.seed != 0).then(|| line("seed", self.seed)));
        for task in &self.tasks {
            text += &self.task_table(task);
        }
        for object in &self.objects {
            text += &format!("\n[[{}]]\n{}", object.kind.word(), line("name", &*object.name));
            text += &match object.kind {
                ObjectKind::Semaphore(count) => line("count", count),
                ObjectKind::Mutex(protocol) => line("protocol", protocol.word()),
                ObjectKind::Mailbox(size) => line("size", size),
            };
        }
        for server in &self.servers {
            text += &format!("\n[[server]]\n{}", line("name", &*server.name));
            text +=
                &time_lines(&[("budget", Some(server.budget)), ("period", Some(server.period))]);
        }
        text
    }

    fn task_table(&self, task: &Task) -> String {
        let mut text = format!("\n[[task]]\n{}", line("name", &*task.name));
        let unless_zero = |time: u64| Some(time).filter(|time| *time > 0);
        text += &time_lines(&[
            ("period", task.period),
            ("deadline", task.deadline),
            ("offset", unless_zero(task.offset)),
            ("jitter", unless_zero(task.jitter)),
            ("blocking", unless_zero(task.blocking)),
            ("compute", task.budget),
        ]);
        text.extend(task.priority.map(|priority| line("priority", u32::from(priority))));
        text.extend((task.on_miss == OnMiss::Continue).then(|| line("on_miss", "continue")));
        text.extend(
            (task.on_overrun == OnOverrun::Throttle).then(|| line("on_overrun", "throttle")),
        );
        text.extend(task.is_soft.then(|| line("soft", true)));
        text.extend(self.server_of(task).map(|server| line("server", &*server.name)));
        let after = task.after.iter().map(|task| self.tasks[*task].name.clone()).collect();
        let arrivals = task.arrivals.iter().copied().map(time).collect();
        let lists: [(_, Vec<_>); 2] = [("after", after), ("arrivals", arrivals)];
        text.extend(
            lists
                .into_iter()
                .filter(|(_, list)| !list.is_empty())
                .map(|(key, list)| line(key, list)),
        );
        text + &match task.steps[..] {
            [Step::Run(compute)] if task.budget.is_none() => line("compute", time(compute)),
            _ => line("steps", task.steps.iter().map(|step| self.step(*step)).collect::<Vec<_>>()),
        }
    }

    fn step(&self, step: Step) -> String {
        let object = |index: usize| &self.objects[index].name;
        let task = |index: usize| &self.tasks[index].name;
        let limit =
            |limit: Option<u64>| limit.map(|it| format!(" {}", time(it))).unwrap_or_default();
        match step {
            Step::Run(length) => format!("run {}", time(length)),
            Step::Sleep(length) => format!("sleep {}", time(length)),
            Step::Yield => "yield".into(),
            Step::Wait(it, within) => format!("wait {}{}", object(it), limit(within)),
            Step::Signal(it) => format!("signal {}", object(it)),
            Step::Lock(it, within) => format!("lock {}{}", object(it), limit(within)),
            Step::Unlock(it) => format!("unlock {}", object(it)),
            Step::Send(it, bytes, within) => {
                format!("send {} {bytes}{}", object(it), limit(within))
            }
            Step::Receive(it, bytes, within) => {
                format!("receive {} {bytes}{}", object(it), limit(within))
            }
            Step::Delete(it) => format!("delete {}", object(it)),
            Step::Kill(it) => format!("kill {}", task(it)),
            Step::Suspend(it) => format!("suspend {}", task(it)),
            Step::Resume(it) => format!("resume {}", task(it)),
            Step::Priority(it, priority) => format!("priority {} {priority}", task(it)),
        }
    }
}

fn line(key: &str, value: impl Into<toml::Value>) -> String {
    format!("{key} = {}\n", value.into())
}

fn time_lines(times: &[(&str, Option<u64>)]) -> String {
    times.iter().filter_map(|(key, value)| Some(line(key, time((*value)?)))).collect()
}

/// In the largest unit that keeps it whole.
fn time(nanos: u64) -> String {
    let units = [(1_000_000_000, "s"), (1_000_000, "ms"), (1_000, "us")];
    let (size, unit) =
        units.into_iter().find(|(size, _)| nanos.is_multiple_of(*size)).unwrap_or((1, "ns"));
    format!("{}{unit}", nanos / size)
}
