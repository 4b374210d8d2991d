//! The tests, and the figures that others have reached in them.

/// How a test is timed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Timing {
    /// A loop, with this many operations in a round.
    Loop(u32),
    /// One interval, from a reading of the counter.
    Interval,
    /// One interval, from the interrupt vector.
    FromInterrupt,
}

pub struct Test {
    pub key: &'static str,
    pub timing: Timing,
    /// How many other tasks it has.
    pub others: u32,
    /// ThreadX 6.4.2's default build. No package has it, so this figure is stated, not measured.
    pub threadx: f64,
    /// The lowest stated figure of any build of ThreadX 6.4.2 or FreeRTOS 11.3.0.
    pub best: f64,
}

const fn test(key: &'static str, timing: Timing, others: u32, threadx: u32, best: u32) -> Test {
    Test { key, timing, others, threadx: threadx as f64, best: best as f64 }
}

/// A loop of exactly 100 instructions.
pub static CALIBRATION: Test = test("calibration", Timing::Loop(1), 0, 100, 100);

/// The operations, and then the tests of growth from the smallest crowd to the largest.
pub static TESTS: [Test; 17] = [
    test("yield", Timing::Loop(5), 0, 80, 68),
    test("preempt_chain", Timing::Loop(1), 0, 1229, 825),
    test("interrupt", Timing::Loop(1), 0, 110, 81),
    test("interrupt_preempt", Timing::Loop(1), 0, 366, 264),
    test("message", Timing::Loop(1), 0, 138, 110),
    test("semaphore", Timing::Loop(1), 0, 58, 31),
    test("pool", Timing::Loop(1), 0, 71, 40),
    test("ping_pong", Timing::Loop(1), 0, 410, 269),
    test("mutex", Timing::Loop(1), 0, 176, 107),
    test("mutex_contended", Timing::Loop(1), 0, 1209, 835),
    test("irq_to_task", Timing::FromInterrupt, 0, 197, 152),
    test("sleep_4", Timing::Interval, 4, 202, 135),
    test("release_4", Timing::FromInterrupt, 4, 765, 306),
    test("sleep_32", Timing::Interval, 32, 202, 135),
    test("release_32", Timing::FromInterrupt, 32, 3425, 1650),
    test("sleep_256", Timing::Interval, 256, 202, 135),
    test("release_256", Timing::FromInterrupt, 256, 24705, 12402),
];

pub const LARGEST_CROWD: u32 = 256;

pub fn find(key: &str) -> Option<&'static Test> {
    TESTS.iter().find(|test| test.key == key)
}

impl Test {
    /// Whether it is one of the eleven operations, and not a test of growth.
    pub fn is_operation(&self) -> bool {
        self.others == 0
    }

    pub fn is_loop(&self) -> bool {
        matches!(self.timing, Timing::Loop(_))
    }
}
