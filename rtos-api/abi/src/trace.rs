//! The trace as a board hands it to the host: a [`Header`], then [`Record`]s, all little-endian.

/// Starts every trace.
pub const MAGIC: [u8; 12] = *b"zinux-trace\n";

/// The version that the kernel writes. It rises whenever a reader of the last version would misread
/// or refuse a trace. A reader accepts every version from 1 to its own.
///
/// Version 2 is version 1 with the records of [`ExtraKind`] added.
pub const VERSION: u32 = 2;

/// The `task` of a record about the root stage.
pub const ROOT: u16 = u16::MAX;

/// What is known of the whole run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// When the kernel stopped.
    pub until: u64,
    /// How many records follow.
    pub records: u64,
    /// How many more came after those, and found no room.
    pub lost: u64,
    /// How many deadlines were missed, whether or not their records found room.
    pub misses: u64,
}

impl Header {
    /// Its size, with the magic and the version.
    pub const BYTES: usize = 48;

    /// Starts a trace that is still being written. If it runs to its end, its real header follows
    /// its records.
    pub const STREAM: Self = Self { until: 0, records: u64::MAX, lost: 0, misses: 0 };

    /// The header as it is stored.
    pub fn to_bytes(&self) -> [u8; Self::BYTES] {
        let mut bytes = [0; _];
        bytes[..12].copy_from_slice(&MAGIC);
        bytes[12..16].copy_from_slice(&VERSION.to_le_bytes());
        let fields = [self.until, self.records, self.lost, self.misses];
        for (place, field) in bytes[16..].as_chunks_mut().0.iter_mut().zip(fields) {
            *place = field.to_le_bytes();
        }
        bytes
    }

    /// The version and the header, or `None` without the magic.
    pub fn from_bytes(bytes: &[u8; Self::BYTES]) -> Option<(u32, Self)> {
        let (version, fields) = bytes.strip_prefix(&MAGIC)?.split_first_chunk()?;
        let field = |index: usize| u64::from_le_bytes(fields.as_chunks().0[index]);
        let header = Self { until: field(0), records: field(1), lost: field(2), misses: field(3) };
        Some((u32::from_le_bytes(*version), header))
    }
}

/// One event or fact.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Record {
    /// The clock reading, unless the [`Kind`] says otherwise.
    pub value: u64,
    /// See the [`Kind`].
    pub detail: u32,
    /// A task's slot, or [`ROOT`].
    pub task: u16,
    /// A [`Kind`] or an [`ExtraKind`].
    pub kind: u16,
}

impl Record {
    /// Its size.
    pub const BYTES: usize = 16;

    /// The record as it is stored.
    pub fn to_bytes(self) -> [u8; Self::BYTES] {
        let high = u64::from(self.detail) | u64::from(self.task) << 32 | u64::from(self.kind) << 48;
        (u128::from(self.value) | u128::from(high) << 64).to_le_bytes()
    }

    /// The inverse of [`to_bytes`](Self::to_bytes).
    pub fn from_bytes(bytes: [u8; Self::BYTES]) -> Self {
        let bits = u128::from_le_bytes(bytes);
        Self {
            value: bits as u64,
            detail: (bits >> 64) as u32,
            task: (bits >> 96) as u16,
            kind: (bits >> 112) as u16,
        }
    }
}

/// What a [`Record`] says, for the kinds of version 1. New kinds go in [`ExtraKind`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u16)]
pub enum Kind {
    /// Begins the description of a slot's next task. `value` is its period, or `u64::MAX`.
    Period,
    /// `value` is its relative deadline, or `u64::MAX`. `detail` is 1 if it is soft.
    Deadline,
    /// `value` holds the next `detail` bytes of its name.
    Name,
    /// The task exists. `value` is when its first job is due, and `detail` its handle.
    Spawned,
    /// Job `detail` became ready.
    Released,
    /// The task, or the root stage, got the processor.
    Dispatched,
    /// It began to wait, on the object or task whose handle is `detail`, or with 0 to sleep.
    Blocked,
    /// Its wait ended.
    Woke,
    /// It gave way to its equals.
    Yielded,
    /// Job `detail` ended.
    Completed,
    /// Job `detail` had not ended at its deadline.
    Missed,
    /// Job `detail` was given up.
    Dropped,
    /// The task is gone.
    Ended,
    /// The app put `detail` in the trace.
    Mark,
    /// The kernel stopped.
    Stopped,
    /// The object `detail` exists. `value` is its [`ObjectKind`].
    Created,
    /// `value` holds the next bytes of the name of the object `detail`, and `task` says how many.
    /// A count of 0 starts the name afresh.
    ObjectName,
    /// The task became more urgent than its own rank if `detail` is 1, and ceased to be if it is 0.
    Boosted,
    /// The task was suspended if `detail` is 1, and resumed if it is 0.
    Suspended,
    /// The period and deadline just described hold from job `detail` on, which is due at `value`.
    Retimed,
    /// Job `detail` of a task that calls release is due at `value`. Such a task is described with no period.
    Arrived,
    /// Job `detail` needed more than its budget.
    Overran,
}

/// What a [`Record`] says, for the kinds added since version 1. They are apart from [`Kind`] because
/// programs match that exhaustively. The numbers are stored, so new kinds go at the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u16)]
#[non_exhaustive]
pub enum ExtraKind {
    /// The task became the owner of the mutex `detail`. The previous owner, if any, no longer holds it.
    Locked = Kind::Overran as u16 + 1,
    /// The task ceased to own the mutex `detail`, because it unlocked it or the mutex was deleted.
    /// This may be left out after the task's [`Kind::Ended`], or if the next owner's `Locked` follows.
    Unlocked,
    /// `value` is the instant at which the wait that the task has just begun ends by itself. It
    /// follows the [`Kind::Blocked`] of every sleep, and of any other wait whose [`Kind::Woke`] may
    /// be recorded later than it was due.
    WakeDue,
    /// `value` is the compute time that the task declared for a job, or `u64::MAX`. It comes before
    /// the task's [`Kind::Spawned`].
    Compute,
    /// How the policy ranks the task: `detail` is a [`Ranking`], which says what `value` is. It
    /// follows [`Kind::Spawned`] and [`Kind::Retimed`].
    Ranked,
    /// The task's base priority was set to `detail`. That has no effect on a task that the policy ranks.
    PrioritySet,
}

impl ExtraKind {
    /// The kind that a record's number stands for.
    pub fn from_number(number: u16) -> Option<Self> {
        use ExtraKind::*;
        let all = [Locked, Unlocked, WakeDue, Compute, Ranked, PrioritySet];
        all.get(usize::from(number.checked_sub(Locked as u16)?)).copied()
    }
}

/// The `detail` of an [`ExtraKind::Ranked`] record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
#[non_exhaustive]
pub enum Ranking {
    /// By its base priority, which is `value`. Priority 1 is the highest.
    ByPriority,
    /// By the policy's fixed rank, which is `value`. A smaller rank is a higher priority.
    Fixed,
    /// Job by job, or time slice by time slice. `value` means nothing.
    Dynamic,
}

/// What a [`Kind::Created`] record says an object is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each is the object of its name")]
pub enum ObjectKind {
    Semaphore,
    Mutex,
    Condvar,
    Flags,
    Mailbox,
    Queue,
    Pool,
    Latest,
    Alarm,
    Fifo,
    Server,
}

impl ObjectKind {
    /// The word for each, by number.
    pub const WORDS: [&str; 11] = [
        "semaphore",
        "mutex",
        "condvar",
        "flags",
        "mailbox",
        "queue",
        "pool",
        "latest",
        "alarm",
        "fifo",
        "server",
    ];
}

impl Kind {
    /// The kind that a record's number stands for.
    pub fn from_number(number: u16) -> Option<Self> {
        use Kind::*;
        let all = [
            Period, Deadline, Name, Spawned, Released, Dispatched, Blocked, Woke, Yielded,
            Completed, Missed, Dropped, Ended, Mark, Stopped, Created, ObjectName, Boosted,
            Suspended, Retimed, Arrived, Overran,
        ];
        all.get(usize::from(number)).copied()
    }
}
