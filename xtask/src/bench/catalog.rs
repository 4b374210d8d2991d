//! The tests, and the figures that others have reached in them.

use Timing::{FromInterrupt, Interval, Loop, Stolen};

use super::setting::Setting;

/// How a test is timed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Timing {
    /// A loop, with this many operations in a round.
    Loop(u32),
    /// One interval, from a reading of the counter.
    Interval,
    /// One interval, from the interrupt vector.
    FromInterrupt,
    /// The time that is taken from a task which spins.
    Stolen,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Group {
    Operations,
    Everyday,
    Growth,
    /// No peer has a figure for these.
    Extras,
}

impl Group {
    pub const ALL: [Self; 4] = [Self::Operations, Self::Everyday, Self::Growth, Self::Extras];

    /// The `KEY` that stands for all of its tests.
    pub fn key(self) -> &'static str {
        match self {
            Self::Operations => "operations",
            Self::Everyday => "everyday",
            Self::Growth => "growth",
            Self::Extras => "extras",
        }
    }
}

pub struct Test {
    pub key: &'static str,
    pub group: Group,
    pub timing: Timing,
    /// It runs in the image that has room for the largest crowd.
    pub is_roomy: bool,
    /// The setting that is part of its definition.
    pub setting: Setting,
    /// ThreadX 6.4.2's default build. No package has it, so this figure is stated, not measured.
    pub threadx: Option<f64>,
    /// The lowest stated figure of any build of ThreadX 6.4.2 or FreeRTOS 11.3.0.
    pub best: Option<f64>,
}

const fn extra(key: &'static str, timing: Timing) -> Test {
    let (group, setting) = (Group::Extras, Setting::None);
    Test { key, group, timing, is_roomy: false, setting, threadx: None, best: None }
}

const fn operation(key: &'static str, timing: Timing, threadx: u32, best: u32) -> Test {
    let (threadx, best) = (Some(threadx as f64), Some(best as f64));
    Test { group: Group::Operations, threadx, best, ..extra(key, timing) }
}

const fn everyday(key: &'static str, threadx: u32, best: u32) -> Test {
    Test { group: Group::Everyday, ..operation(key, Loop(1), threadx, best) }
}

const fn growth(key: &'static str, timing: Timing, threadx: u32, best: u32) -> Test {
    Test { group: Group::Growth, is_roomy: true, ..operation(key, timing, threadx, best) }
}

/// A loop of exactly 100 instructions.
pub static CALIBRATION: Test = operation("calibration", Loop(1), 100, 100);

/// In the order in which they run. The crowd of the tests of growth only ever grows.
pub static TESTS: [Test; 49] = [
    operation("yield", Loop(5), 80, 68),
    operation("preempt_chain", Loop(1), 1229, 825),
    operation("interrupt", Loop(1), 110, 81),
    operation("interrupt_preempt", Loop(1), 366, 264),
    operation("message", Loop(1), 138, 110),
    operation("semaphore", Loop(1), 58, 31),
    operation("pool", Loop(1), 71, 40),
    operation("ping_pong", Loop(1), 410, 269),
    operation("mutex", Loop(1), 176, 107),
    operation("mutex_contended", Loop(1), 1209, 835),
    operation("irq_to_task", FromInterrupt, 197, 152),
    everyday("ping_pong_timeout", 447, 303),
    everyday("queue_handoff", 388, 285),
    everyday("queue_handoff_timeout", 431, 324),
    everyday("sender_blocked", 430, 328),
    everyday("flags_handoff", 410, 280),
    // ThreadX has no stream of bytes.
    Test { threadx: None, ..everyday("mailbox_handoff", 0, 700) },
    everyday("mutex_timeout", 1279, 901),
    growth("sleep_4", Interval, 202, 135),
    growth("release_4", FromInterrupt, 765, 306),
    growth("sleep_32", Interval, 202, 135),
    growth("release_32", FromInterrupt, 3425, 1650),
    growth("sleep_256", Interval, 202, 135),
    growth("release_256", FromInterrupt, 24705, 12402),
    extra("message_2_bytes", Loop(1)),
    extra("message_36_bytes", Loop(1)),
    extra("queue_handoff_2_bytes", Loop(1)),
    extra("queue_handoff_30_bytes", Loop(1)),
    extra("queue_handoff_36_bytes", Loop(1)),
    extra("queue_handoff_64_bytes", Loop(1)),
    extra("queue_handoff_128_bytes", Loop(1)),
    extra("queue_handoff_512_bytes", Loop(1)),
    extra("semaphore_4_waiters", Loop(1)),
    extra("queue_4_waiters", Loop(1)),
    extra("flags_all", Loop(1)),
    extra("flags_last_waiter", Loop(1)),
    extra("flags_broadcast", Loop(1)),
    extra("request_reply", Loop(1)),
    extra("condvar_handoff", Loop(1)),
    extra("pool_handoff", Loop(1)),
    extra("latest_handoff", Loop(1)),
    extra("timeout_among_timers", Loop(1)),
    extra("periodic_job", Stolen),
    extra("periodic_job_compute", Stolen),
    Test { setting: Setting::Trace, ..extra("first_of_16_traced", FromInterrupt) },
    extra("set_period", Loop(2)),
    Test { is_roomy: true, ..extra("set_period_roomy", Loop(2)) },
    extra("spawn", Loop(1)),
    Test { is_roomy: true, ..extra("spawn_roomy", Loop(1)) },
];

pub const LARGEST_CROWD: u32 = 256;

pub fn find(key: &str) -> Option<&'static Test> {
    TESTS.iter().find(|test| test.key == key)
}

impl Test {
    /// Whether it is one of the eighteen that the headline sums up.
    pub fn is_headline(&self) -> bool {
        matches!(self.group, Group::Operations | Group::Everyday)
    }

    /// Whether the table of settings has a row for it.
    pub fn shows_settings(&self) -> bool {
        self.group == Group::Everyday || ["yield", "ping_pong", "irq_to_task"].contains(&self.key)
    }

    /// Why it has no figure under `setting`, if it has none.
    pub fn obstacle(&self, setting: Setting) -> Option<&'static str> {
        match (self.key, setting) {
            _ if !self.shows_settings() => {
                Some("only yield, ping_pong, irq_to_task and the everyday calls take a setting")
            }
            ("yield", Setting::Edf) => Some("tasks with deadlines have no equals to yield to"),
            ("irq_to_task", Setting::Process) => Some("a process cannot have a handler"),
            _ => None,
        }
    }
}
