//! A task set, whatever file it came from. Times are nanoseconds.

use std::fmt;
use std::str::FromStr;

use crate::words;

/// The most tasks in a set.
pub const MAX_TASKS: usize = 256;
/// The most steps in a task.
pub const MAX_STEPS: usize = 256;
/// The lowest priority. The highest is 1.
pub const MAX_PRIORITY: u16 = 256;
/// The longest name, in bytes of UTF-8.
pub const MAX_NAME_BYTES: usize = 64;
/// The most objects of each kind.
pub const MAX_OBJECTS: usize = 256;
/// The most units that a semaphore starts with.
pub const MAX_COUNT: u32 = 1_000_000_000;
/// The largest mailbox, and the most that a step sends or receives.
pub const MAX_MESSAGE_BYTES: u32 = 1 << 16;
/// The most that the mailboxes hold together.
pub const MAX_MAILBOX_TOTAL_BYTES: u32 = 1 << 20;
/// The most arrivals in a set.
pub const MAX_ARRIVALS: usize = 32_768;
/// The kernel's time slice under `rr`, which holds if the set names none.
pub const DEFAULT_QUANTUM: u64 = 200_000_000;

/// How the scheduler chooses the next job.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Policy {
    /// By priority.
    Fifo,
    /// By priority, with time slices among equal priorities.
    Rr,
    /// By period.
    #[default]
    Rm,
    /// By relative deadline.
    Dm,
    /// By absolute deadline.
    Edf,
    /// By laxity: the time to the deadline, less the work that is left.
    Llf,
    /// By a table of frames.
    Cyclic,
    /// The shortest periods by absolute deadline, and the rest by period.
    Csd,
}

const POLICIES: [(&str, Policy); 8] = [
    ("fifo", Policy::Fifo),
    ("rr", Policy::Rr),
    ("rm", Policy::Rm),
    ("dm", Policy::Dm),
    ("edf", Policy::Edf),
    ("llf", Policy::Llf),
    ("cyclic", Policy::Cyclic),
    ("csd", Policy::Csd),
];

impl Policy {
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        POLICIES.into_iter().map(|(_, policy)| policy)
    }
}

impl FromStr for Policy {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        words::choose("policy", text, &POLICIES)
    }
}

impl fmt::Display for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(POLICIES.iter().find(|(_, policy)| policy == self).ok_or(fmt::Error)?.0)
    }
}

/// What becomes of a job that is unfinished at its deadline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OnMiss {
    /// The job ends at its deadline.
    #[default]
    Drop,
    /// The job runs on, and later jobs queue behind it.
    Continue,
}

impl FromStr for OnMiss {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        words::choose("choice", text, &[("drop", Self::Drop), ("continue", Self::Continue)])
    }
}

/// What becomes of a job that needs more than its budget.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OnOverrun {
    /// The overrun is recorded, and the job runs on.
    #[default]
    Report,
    /// The job ends with its budget, or at its last unlock if it holds a mutex.
    Throttle,
}

/// A reserve of processor time.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Server {
    /// Unique among the servers.
    pub name: String,
    /// The processor time that the server's tasks may use in each period.
    pub budget: u64,
    /// How often the budget is replenished.
    pub period: u64,
}

impl Server {
    /// Its share of the processor.
    pub fn utilisation(&self) -> f64 {
        self.budget as f64 / self.period as f64
    }
}

/// How a mutex limits priority inversion.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Protocol {
    /// The owner inherits the priority of the mutex's highest-priority waiter.
    #[default]
    Inherit,
    /// The owner runs at the priority of the mutex's highest-priority user.
    Ceiling,
    /// The owner keeps its own priority.
    None,
}

impl Protocol {
    /// What a file calls it.
    pub fn word(self) -> &'static str {
        match self {
            Self::Inherit => "inherit",
            Self::Ceiling => "ceiling",
            Self::None => "none",
        }
    }
}

/// What an object is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ObjectKind {
    /// With this many units at first.
    Semaphore(u32),
    /// With this protocol.
    Mutex(Protocol),
    /// Of this many bytes.
    Mailbox(u32),
}

impl ObjectKind {
    /// What a file calls it.
    pub fn word(self) -> &'static str {
        match self {
            Self::Semaphore(_) => "semaphore",
            Self::Mutex(_) => "mutex",
            Self::Mailbox(_) => "mailbox",
        }
    }
}

/// Something that tasks share.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Object {
    /// Unique among the objects of its kind.
    pub name: String,
    /// Its kind, with the parameter that it is created with.
    pub kind: ObjectKind,
}

/// One thing that a job does. Objects and tasks are indexes of the set's, and an optional time is
/// a timeout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// Uses this much of its own processor time.
    Run(u64),
    /// Waits this long.
    Sleep(u64),
    /// Goes behind the ready tasks of the same priority.
    Yield,
    /// Takes a unit of a semaphore.
    Wait(usize, Option<u64>),
    /// Gives a unit to a semaphore.
    Signal(usize),
    /// Locks a mutex.
    Lock(usize, Option<u64>),
    /// Unlocks a mutex.
    Unlock(usize),
    /// Sends this many bytes to a mailbox.
    Send(usize, u32, Option<u64>),
    /// Receives up to this many bytes from a mailbox.
    Receive(usize, u32, Option<u64>),
    /// Deletes an object.
    Delete(usize),
    /// Ends a task.
    Kill(usize),
    /// Keeps a task from running.
    Suspend(usize),
    /// Lets a suspended task run again.
    Resume(usize),
    /// Gives a task this priority.
    Priority(usize, u16),
}

/// One task.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Task {
    /// Unique in the set.
    pub name: String,
    /// A task with no period is one job. With `arrivals`, this is the least time between releases.
    pub period: Option<u64>,
    /// Relative to the instant that a job is due. The default for a periodic task is its period.
    pub deadline: Option<u64>,
    /// When the first job is due.
    pub offset: u64,
    /// Release jitter: the longest delay from the instant that a job is due to its release.
    pub jitter: u64,
    /// The longest that lower-priority work which the set does not describe can hold up a job.
    /// The analysis adds this to the blocking that it finds in the steps. A run ignores it.
    pub blocking: u64,
    /// 1 is the highest. A task with none has the lowest.
    pub priority: Option<u16>,
    /// What becomes of a late job.
    pub on_miss: OnMiss,
    /// What each job does.
    pub steps: Vec<Step>,
    /// The processor time that a job declares, whatever its steps take.
    pub budget: Option<u64>,
    /// What becomes of a job that exceeds its budget.
    pub on_overrun: OnOverrun,
    /// The task's misses are reported, but do not fail the set.
    pub is_soft: bool,
    /// The index of the server that it runs on.
    pub server: Option<usize>,
    /// The indexes of its predecessors, ascending. Their job k ends before this task's job k starts.
    pub after: Vec<usize>,
    /// When its jobs arrive, in ascending order. With none, its period and offset say when.
    pub arrivals: Vec<u64>,
}

impl Task {
    /// The processor time of one job.
    pub fn compute(&self) -> u64 {
        self.steps.iter().map(|step| if let Step::Run(time) = step { *time } else { 0 }).sum()
    }

    /// As [`compute`](Self::compute), or the budget if a throttle is sure to end the job there.
    pub fn demand(&self) -> u64 {
        let locks = self.steps.iter().any(|step| matches!(step, Step::Lock(..)));
        let limit = self.budget.filter(|_| self.on_overrun == OnOverrun::Throttle && !locks);
        self.compute().min(limit.unwrap_or(u64::MAX))
    }

    /// Its deadline, or else its period.
    pub fn due_after(&self) -> Option<u64> {
        self.deadline.or(self.period)
    }

    /// The share of the processor that it asks for. One job alone asks for none.
    pub fn utilisation(&self) -> f64 {
        self.period.map_or(0.0, |period| self.demand() as f64 / period as f64)
    }

    /// All tasks that can ever start, each after its predecessors and otherwise in file order.
    pub(crate) fn in_order_of_precedence(tasks: &[Self]) -> Vec<usize> {
        let (mut order, mut is_placed) = (Vec::new(), vec![false; tasks.len()]);
        loop {
            let placed = order.len();
            for (index, task) in tasks.iter().enumerate() {
                if !is_placed[index] && task.after.iter().all(|before| is_placed[*before]) {
                    is_placed[index] = true;
                    order.push(index);
                }
            }
            if order.len() == placed {
                return order;
            }
        }
    }
}

/// A design to run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TaskSet {
    /// How the scheduler chooses the next job.
    pub policy: Policy,
    /// When to stop. See [`default_until`](Self::default_until).
    pub until: Option<u64>,
    /// The time slice under `rr`.
    pub quantum: Option<u64>,
    /// Chooses the delays that a run gives to the releases of tasks with jitter.
    pub seed: u32,
    /// In file order.
    pub tasks: Vec<Task>,
    /// The semaphores, then the mutexes, then the mailboxes.
    pub objects: Vec<Object>,
    /// In file order.
    pub servers: Vec<Server>,
}

impl TaskSet {
    /// A set of these tasks alone, with every default.
    pub(crate) fn of(tasks: Vec<Task>) -> Self {
        let (policy, objects, servers) = Default::default();
        Self { policy, until: None, quantum: None, seed: 0, tasks, objects, servers }
    }

    /// The share of the processor that the periodic tasks and the servers ask for.
    pub fn utilisation(&self) -> f64 {
        (0..self.tasks.len()).map(|task| self.share_of(task)).fold(0.0, |sum, share| sum + share)
    }

    /// One task's part of the utilisation. The first task on a server stands for the server.
    pub fn share_of(&self, task: usize) -> f64 {
        match self.server_of(&self.tasks[task]) {
            None => self.tasks[task].utilisation(),
            Some(server) if self.stands_for_server(task) => server.utilisation(),
            Some(_) => 0.0,
        }
    }

    /// The reserve that a task runs on.
    pub fn server_of(&self, task: &Task) -> Option<&Server> {
        self.servers.get(task.server?)
    }

    /// A task's priority. The tasks on one server all have the highest of their priorities.
    pub fn priority_of(&self, task: &Task) -> Option<u16> {
        match task.server {
            None => task.priority,
            Some(server) => self.tasks_on(server).filter_map(|task| task.priority).min(),
        }
    }

    pub(crate) fn stands_for_server(&self, task: usize) -> bool {
        let server = self.tasks[task].server;
        server.is_some() && self.tasks[..task].iter().all(|earlier| earlier.server != server)
    }

    /// The share of the processor that a server's periodic tasks ask for.
    pub fn asked_of(&self, server: usize) -> f64 {
        self.tasks_on(server).map(Task::utilisation).sum()
    }

    pub(crate) fn outgrows(&self, server: usize) -> bool {
        // The margin is for the rounding of floats.
        self.asked_of(server) > self.servers[server].utilisation() + 1e-9
    }

    fn tasks_on(&self, server: usize) -> impl Iterator<Item = &Task> {
        self.tasks.iter().filter(move |task| task.server == Some(server))
    }
}
