//! Capacities. Each is set by an environment variable when the image is built.

/// How many tasks can exist at once: `ZINUX_TASKS`.
pub const TASKS: usize = setting(option_env!("ZINUX_TASKS"), 25);

/// The least urgent priority: `ZINUX_PRIORITIES`.
pub const PRIORITIES: usize = setting(option_env!("ZINUX_PRIORITIES"), 32);

/// The size of each task's stack: `ZINUX_STACK_BYTES`.
pub const STACK_BYTES: usize = setting(option_env!("ZINUX_STACK_BYTES"), 4096);

/// How many log records can wait for the root stage: `ZINUX_LOG_RECORDS`.
pub const LOG_RECORDS: usize = setting(option_env!("ZINUX_LOG_RECORDS"), 32);

const _: () = {
    // The ready queue's two-level bitmap has 1,024 bits, for ranks and priorities together.
    assert!(TASKS >= 1 && TASKS <= 512, "`tasks` must be from 1 to 512");
    assert!(PRIORITIES >= 1 && PRIORITIES <= 256, "`priorities` must be from 1 to 256");
    assert!(
        STACK_BYTES >= 1024 && STACK_BYTES.is_multiple_of(8),
        "`stack-bytes` must be a multiple of 8, and at least 1024"
    );
    assert!(LOG_RECORDS >= 1, "`log-records` must be at least 1");
};

const fn setting(text: Option<&str>, default: usize) -> usize {
    let Some(text) = text else { return default };
    match usize::from_str_radix(text, 10) {
        Ok(value) => value,
        Err(_) => panic!("a capacity must be a whole number"),
    }
}
